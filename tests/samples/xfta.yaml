# A tree in the dialect of XFTA.
fault_tree: {files: [xfta.mef]}
time: 1000
