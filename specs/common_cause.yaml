# Three sensors vote two out of three. One event, a flood of their room, disables them all at once.
#
# The event is a component that is in series with each sensor. Its name is used three times, so it is one
# shared component. It causes nearly half of the unreliability of 0.002183.
name: Sensors with a common cause
components:
  no flood: {unreliability: 0.001}
  first: {unreliability: 0.02}
  second: {unreliability: 0.02}
  third: {unreliability: 0.02}
structure:
  k_of_n:
    k: 2
    of:
      - series: [no flood, first]
      - series: [no flood, second]
      - series: [no flood, third]
