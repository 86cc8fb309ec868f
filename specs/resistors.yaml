# Two resistors in parallel, then a contact that may corrode. A failed resistor is an open circuit.
# The values are illustrative. The path stays within 50 ohms with a probability of 0.9405.
ugf: 1
name: Resistor network
quantity: resistance
components:
  main: {reliability: 0.95, resistance: 40}
  shunt: {reliability: 0.9, resistance: 120}
  contact: {states: {2: 0.9, 15: 0.1}}  # ohms: probability
structure:
  series:
    - parallel: [main, shunt]
    - contact
demand: 50  # lower is better here, so this is an upper limit
