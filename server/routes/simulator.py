"""The simulated person of `bcid demo`."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from ..errors import NotFound
from ..schemas import Name, Request
from ..simulator import SimulatedAmplifier
from .common import TheService

router = APIRouter(prefix="/v1/simulator", tags=["demo"])


class SimulatorChanges(Request):
    """Fields that are left out stay as they are."""

    attending: Name | None = Field(None, description="The symbol attended to, where a trial names no target.")
    imagining: Name | None = Field(None, description="`left`, `right` or `feet`.")
    streaming: bool = Field(True, description="False unplugs the simulated amplifier.")


class SimulatorState(BaseModel):
    stream: str
    time: float = Field(description="The simulated amplifier's clock.")
    attending: str | None
    imagining: str | None
    streaming: bool


def _state(simulator: SimulatedAmplifier) -> SimulatorState:
    person = simulator.person
    return SimulatorState(
        stream=simulator.name,
        time=simulator.now(),
        attending=person.attending,
        imagining=person.imagining,
        streaming=simulator.streaming,
    )


@router.get("")
async def read_simulator(service: TheService) -> SimulatorState | None:
    """`null` unless the service was started by `bcid demo`."""
    return _state(service.simulator) if service.simulator else None


@router.patch("")
def change_simulator(changes: SimulatorChanges, service: TheService) -> SimulatorState:
    if not (simulator := service.simulator):
        raise NotFound("This service has no simulated person. Start it with `bcid demo`.")
    for field in changes.model_fields_set - {"streaming"}:
        setattr(simulator.person, field, getattr(changes, field))
    if "streaming" in changes.model_fields_set:
        (simulator.start if changes.streaming else simulator.stop)()
    return _state(simulator)
