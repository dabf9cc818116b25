"""A short, typed client of Cogen's services.

The messages are the generated ones of the `cogen` package, whose fields docs/api.md describes. A refused call raises
`grpc.RpcError`, and its `details()` name each bad field. For any other call, make its stub on `planner_channel`,
`forecast_channel` or `chp_channel`, and pass `metadata`.
"""

import json
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Self

import grpc
from cogen.chp.v1 import spec_pb2, unit_pb2, unit_pb2_grpc
from cogen.dispatch.v1 import plan_pb2, plan_pb2_grpc, run_pb2, run_pb2_grpc
from cogen.forecast.v1 import series_pb2, series_pb2_grpc
from cogen.type.v1 import type_pb2
from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from cogen_client.columns import columns as columns

_RECONNECTIONS = 8
_PASSING = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.RESOURCE_EXHAUSTED)
# The calls that `Client` makes, in a form that is safe to repeat.
_RETRIES = {
    "name": [
        {"service": "cogen.chp.v1.UnitService", "method": "UpdateUnit"},
        {"service": "cogen.forecast.v1.SeriesService", "method": "WriteSeries"},
        {"service": "cogen.dispatch.v1.PlanService"},
        *({"service": "cogen.dispatch.v1.RunService", "method": f"{verb}Run"} for verb in ("Start", "Advance", "Stop")),
    ],
    "retryPolicy": {
        "maxAttempts": 5,
        "initialBackoff": "0.25s",
        "maxBackoff": "4s",
        "backoffMultiplier": 2,
        "retryableStatusCodes": [code.name for code in _PASSING],
    },
}
_CHANNEL_OPTIONS = [
    ("grpc.service_config", json.dumps({"methodConfig": [_RETRIES]})),
    ("grpc.per_rpc_retry_buffer_size", 64 << 20),
    ("grpc.max_receive_message_length", -1),
    # A watched run is silent for a whole step, and only pings find out that its server has vanished.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
]


def timestamp(moment: datetime) -> Timestamp:
    if moment.utcoffset() is None:
        raise ValueError(f"{moment} has no time zone")
    return Timestamp(seconds=int(moment.timestamp()))


def duration(length: timedelta) -> Duration:
    return Duration(seconds=round(length.total_seconds()))


def horizon(start: datetime, step: timedelta, steps: int, time_zone: str = "UTC") -> type_pb2.Horizon:
    return type_pb2.Horizon(start_time=timestamp(start), step=duration(step), steps=steps, time_zone=time_zone)


def profile(source: str | float | Iterable[float]) -> type_pb2.Profile:
    """A series by its id, a constant, or one value for each step."""
    if isinstance(source, str):
        return type_pb2.Profile(series_id=source)
    return type_pb2.Profile(values=source if isinstance(source, Iterable) else [source])


def _may_pass(error: grpc.RpcError) -> bool:
    # A proxy resets the stream of a replica that has died, which gRPC reports as INTERNAL.
    return error.code() in _PASSING or "RST_STREAM" in (error.details() or "")


class Client:
    """`address` is the planner's, and that of the other two services unless they have their own."""

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        forecast_address: str | None = None,
        chp_address: str | None = None,
        token: str | None = None,
        tls: grpc.ChannelCredentials | None = None,
        timeout_seconds: float = 60,
    ) -> None:
        def connect(target: str) -> grpc.Channel:
            if tls:
                return grpc.secure_channel(target, tls, _CHANNEL_OPTIONS)
            return grpc.insecure_channel(target, _CHANNEL_OPTIONS)

        self.planner_channel = connect(address)
        self.forecast_channel = connect(forecast_address or address)
        self.chp_channel = connect(chp_address or address)
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._timeout = timeout_seconds
        self._runs = run_pb2_grpc.RunServiceStub(self.planner_channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for channel in (self.planner_channel, self.forecast_channel, self.chp_channel):
            channel.close()

    def register_unit(self, unit_id: str, spec: spec_pb2.UnitSpec) -> unit_pb2.UpdateUnitResponse:
        """Registers a unit, or replaces the one with this id."""
        unit = unit_pb2.Unit(id=unit_id, spec=spec)
        request = unit_pb2.UpdateUnitRequest(unit=unit, allow_missing=True, request_id=str(uuid.uuid4()))
        return unit_pb2_grpc.UnitServiceStub(self.chp_channel).UpdateUnit(request, self._timeout, self.metadata)

    def write_series(
        self, series_id: str, start: datetime, step: timedelta, values: Iterable[float], time_zone: str = ""
    ) -> series_pb2.Series:
        """Stores values on equal steps, in place of any for the same times."""
        run = series_pb2.ValueRun(start_time=timestamp(start), step=duration(step), values=values)
        write = series_pb2.SeriesWrite(series=series_pb2.Series(id=series_id, time_zone=time_zone), runs=[run])
        request = series_pb2.WriteSeriesRequest(writes=[write], request_id=str(uuid.uuid4()))
        stub = series_pb2_grpc.SeriesServiceStub(self.forecast_channel)
        return stub.WriteSeries(request, self._timeout, self.metadata).series[0]

    def plan(self, request: plan_pb2.PlanRequest) -> plan_pb2.PlanResponse:
        return plan_pb2_grpc.PlanServiceStub(self.planner_channel).Plan(request, self._timeout, self.metadata)

    def start_run(self, run_id: str, definition: run_pb2.RunDefinition) -> run_pb2.StartRunResponse:
        request = run_pb2.StartRunRequest(id=run_id, definition=definition, request_id=str(uuid.uuid4()))
        return self._runs.StartRun(request, self._timeout, self.metadata)

    def advance_run(self, run_id: str, step: int, actuals: Mapping[str, float]) -> run_pb2.RunStep:
        """Begins a step, with its actual values by series id. Sending it again is harmless."""
        request = run_pb2.AdvanceRunRequest(id=run_id, step=step, actuals=actuals)
        return self._runs.AdvanceRun(request, self._timeout, self.metadata).step

    def stop_run(self, run_id: str) -> run_pb2.StopRunResponse:
        return self._runs.StopRun(run_pb2.StopRunRequest(id=run_id), self._timeout, self.metadata)

    def watch_run(self, run_id: str, first_step: int = 0) -> Iterator[run_pb2.RunStep]:
        """Yields each step as it begins, until the run stops. After a server's restart it goes on where it was."""
        failures = 0
        while True:
            try:
                request = run_pb2.WatchRunRequest(id=run_id, first_step=first_step)
                for event in self._runs.WatchRun(request, metadata=self.metadata):
                    failures = 0
                    if event.HasField("step"):
                        first_step = event.step.step + 1
                        yield event.step
                return
            except grpc.RpcError as error:
                failures += 1
                if not _may_pass(error) or failures > _RECONNECTIONS:
                    raise
                time.sleep(0.25 * 2**failures)
