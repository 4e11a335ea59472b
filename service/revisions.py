"""What if: a new job from a stored one and a patch."""

from dataclasses import asdict, replace
from typing import Any

from service.admission import reserve
from service.limits import Limits
from service.plans import reserve_places
from service.readers import Submission, checked_settings, read_document, validate_request
from service.readers.schema_faults import validated
from service.schemas.requests import InstanceRequest
from service.schemas.revisions import RevisionRequest
from solver import Constraints, Front, Instance, revise_instance
from solver.checks.lengths import length_text
from solver.plans.selection import spread
from solver.wording import refusal
from worker import codec
from worker.record import Record
from worker.store import JobStore

_REVISABLE = ("p", "impact_radius", "constraints")
_INHERITED_SITES = 500_000  # in all the plans that a revision starts from


def read_revision(body: bytearray, parent: Record, store: JobStore, limits: Limits) -> Submission:
    """The parent's request under the patch, checked as a new request is."""
    patch = read_document(body, limits)
    check_patch(patch)
    reserve_places(store, parent.id)
    reserve(codec.stored_bytes(store.places(parent.id)))  # which counts the matrices too
    earlier = replace(store.instance(parent.id), warnings=store.input_warnings(parent.id))
    settings, readings = store.settings(parent.id), store.readings(parent.id)
    given = Submission(parent.name, earlier, settings, parent.columns, readings)
    return revised(given, patch, limits)


def revised(parent: Submission, patch: Any, limits: Limits) -> Submission:
    """Under a patch that has passed `check_patch`."""
    earlier = parent.instance
    stored = {
        "name": parent.name,
        "instance": choices_of(earlier),
        "settings": parent.settings.model_dump(),
    }
    request = validate_request(merge_patch(stored, patch))
    spec, readings = request.instance, parent.inputs
    rules = spec.constraints.model_dump(exclude_none=True) if spec.constraints else {}
    instance = revise_instance(
        earlier, spec.p, impact_radius=spec.impact_radius, constraints=Constraints(**rules)
    )
    _check_reach(instance, readings.get("clients", {}))
    settings = checked_settings(instance, request.settings, limits)
    return Submission(
        request.name,
        instance,
        settings,
        parent.columns,
        inputs=readings,
        webhook_url=request.webhook_url,
    )


def inherited_plans(parent: Record, store: JobStore) -> Front | None:
    """The parent's front, or what it started from if it has none yet."""
    front = store.front(parent.id) or store.inherited_front(parent.id)
    return None if front is None else worth_inheriting(front)


def worth_inheriting(front: Front) -> Front:
    return front.take(spread(front, max(_INHERITED_SITES // front.facilities.shape[1], 3)))


def choices_of(instance: Instance) -> dict[str, Any]:
    """The part of an instance that can be revised, as a request would write it."""
    rules = asdict(instance.constraints)
    rules = {name: list(v) if isinstance(v, tuple) else v for name, v in rules.items()}
    return {"p": instance.p, "impact_radius": instance.impact_radius, "constraints": rules}


def merge_patch(target: Any, patch: Any) -> Any:
    """RFC 7396: objects merge, null removes, and anything else replaces."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value)
    return merged


def check_patch(patch: Any) -> None:
    instance = patch.get("instance") if isinstance(patch, dict) else None
    for name in instance if isinstance(instance, dict) else ():
        if name in InstanceRequest.model_fields and name not in _REVISABLE:
            raise refusal(
                ("instance", name),
                f"A revision keeps its parent's {name}: it can change {', '.join(_REVISABLE)}, "
                "the settings and the name. Send other data to POST /solve.",
            )
    validated(RevisionRequest, patch)


def _check_reach(instance: Instance, reading: dict[str, Any]) -> None:
    """A population grid was read only as far round the area as the first job needed."""
    within, unit = reading.get("within"), instance.client_unit
    middles = reading.get("middles_within") or within
    if middles is not None and instance.constraints.min_client_distance > middles:
        raise refusal(
            ("instance", "constraints", "min_client_distance"),
            f"The population grid was read only within {length_text(middles, unit)} of the area, "
            "so a larger min_client_distance would miss the people beyond. Send the files again "
            "with this rule.",
        )
    if within is not None and (instance.impact_radius or float("inf")) > within:
        raise refusal(
            ("instance", "impact_radius"),
            f"The population grid was read only within {length_text(within, unit)} "
            "of the area, so a larger radius, or none, would miss the people beyond. Send the "
            "files again with the largest radius that you mean to try, and revise that job.",
        )
