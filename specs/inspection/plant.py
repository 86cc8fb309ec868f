"""Choose how closely to watch each of a plant's vessels, at least cost for a reliability target."""

from pathlib import Path

import ugf_inspection
from ugf_inspection import Strategy

import ugf

vessel = ugf_inspection.load(Path(__file__).with_name("vessel.yaml"))
strategies = {
    "hands off": Strategy(),
    "relaxed": Strategy(repair=(0.04, 0.002), large=(0.04, 0.002)),
    "strict": Strategy(repair=(0.012, 0), large=(0.012, 0)),
}
options = ugf_inspection.options(vessel, strategies, paths=20_000)
for option in options:
    print(f"{option['name']}: reliability {option['reliability']:.3f}, cost {option['cost']:.1f}")

plant = ugf.System(
    components={name: ugf.Component(options=options) for name in ("reactor", "left tank", "right tank")},
    structure=ugf.series("reactor", ugf.parallel("left tank", "right tank")),
)
best = ugf.optimize(plant, minimize="cost", target=0.9)
print(best.design)
