# One tree in two files.
time: 1000
fault_tree: {files: [site.xml, tree.xml], top: damage}
