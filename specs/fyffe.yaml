# The standard benchmark of redundancy allocation: 14 subsystems in series, each built from three or four
# types of unit. The best design has a reliability of 0.986811.
#
# Data: Fyffe, Hines and Lee, "System reliability allocation and a computational algorithm",
# IEEE Transactions on Reliability 17(2), 1968. Optimum: as listed by Yeh, arXiv:2204.04472.
ugf: 1
name: Fyffe's 14 subsystems
goal: {maximize: reliability, limits: {cost: 130, weight: 191}}
structure:
  series: [s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, s12, s13, s14]
components:
  s1:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.90, cost: 1, weight: 3}
      - {name: t2, reliability: 0.93, cost: 1, weight: 4}
      - {name: t3, reliability: 0.91, cost: 2, weight: 2}
      - {name: t4, reliability: 0.95, cost: 2, weight: 5}
  s2:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.95, cost: 2, weight: 8}
      - {name: t2, reliability: 0.94, cost: 1, weight: 10}
      - {name: t3, reliability: 0.93, cost: 1, weight: 9}
  s3:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.85, cost: 2, weight: 7}
      - {name: t2, reliability: 0.90, cost: 3, weight: 5}
      - {name: t3, reliability: 0.87, cost: 1, weight: 6}
      - {name: t4, reliability: 0.92, cost: 4, weight: 4}
  s4:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.83, cost: 3, weight: 5}
      - {name: t2, reliability: 0.87, cost: 4, weight: 6}
      - {name: t3, reliability: 0.85, cost: 5, weight: 4}
  s5:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.94, cost: 2, weight: 4}
      - {name: t2, reliability: 0.93, cost: 2, weight: 3}
      - {name: t3, reliability: 0.95, cost: 3, weight: 5}
  s6:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.99, cost: 3, weight: 5}
      - {name: t2, reliability: 0.98, cost: 3, weight: 4}
      - {name: t3, reliability: 0.97, cost: 2, weight: 5}
      - {name: t4, reliability: 0.96, cost: 2, weight: 4}
  s7:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.91, cost: 4, weight: 7}
      - {name: t2, reliability: 0.92, cost: 4, weight: 8}
      - {name: t3, reliability: 0.94, cost: 5, weight: 9}
  s8:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.81, cost: 3, weight: 4}
      - {name: t2, reliability: 0.90, cost: 5, weight: 7}
      - {name: t3, reliability: 0.91, cost: 6, weight: 6}
  s9:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.97, cost: 2, weight: 8}
      - {name: t2, reliability: 0.99, cost: 3, weight: 9}
      - {name: t3, reliability: 0.96, cost: 4, weight: 7}
      - {name: t4, reliability: 0.91, cost: 3, weight: 8}
  s10:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.83, cost: 4, weight: 6}
      - {name: t2, reliability: 0.85, cost: 4, weight: 5}
      - {name: t3, reliability: 0.90, cost: 5, weight: 6}
  s11:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.94, cost: 3, weight: 5}
      - {name: t2, reliability: 0.95, cost: 4, weight: 6}
      - {name: t3, reliability: 0.96, cost: 5, weight: 6}
  s12:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.79, cost: 2, weight: 4}
      - {name: t2, reliability: 0.82, cost: 3, weight: 5}
      - {name: t3, reliability: 0.85, cost: 4, weight: 6}
      - {name: t4, reliability: 0.90, cost: 5, weight: 7}
  s13:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.98, cost: 2, weight: 5}
      - {name: t2, reliability: 0.99, cost: 3, weight: 5}
      - {name: t3, reliability: 0.97, cost: 2, weight: 6}
  s14:
    units: {min: 1, max: 8}
    mixing: true
    options:
      - {name: t1, reliability: 0.90, cost: 4, weight: 6}
      - {name: t2, reliability: 0.92, cost: 4, weight: 7}
      - {name: t3, reliability: 0.95, cost: 5, weight: 6}
      - {name: t4, reliability: 0.99, cost: 6, weight: 9}
