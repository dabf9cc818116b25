//! Ends a call at its deadline, and lets the handler pass that deadline on.

use std::time::Duration;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use http::HeaderValue;

use crate::Caller;
use crate::methods::Method;

/// tonic enforces the same header, but reports CANCELLED. Finishing just ahead of it gives DEADLINE_EXCEEDED.
const HEAD_START: Duration = Duration::from_millis(5);

pub(super) async fn deadline(State(default): State<Duration>, mut request: Request, next: Next) -> Response {
    let Some(method) = Method::at(request.uri().path()) else { return next.run(request).await };
    let asked = request.headers().get("grpc-timeout").and_then(parse_timeout);
    let timeout = asked.map(|asked| asked.saturating_sub(HEAD_START)).or((!method.streams).then_some(default));
    let (Some(timeout), Some(caller)) = (timeout, request.extensions_mut().get_mut::<Caller>()) else {
        return next.run(request).await;
    };
    *caller = caller.waiting_at_most(timeout);
    let caller = caller.clone();
    caller.within_deadline(next.run(request)).await.unwrap_or_else(super::refusal)
}

/// gRPC writes a timeout as up to eight digits and a unit.
fn parse_timeout(header: &HeaderValue) -> Option<Duration> {
    let (unit, digits) = header.as_bytes().split_last()?;
    let count: u32 = str::from_utf8(digits).ok().filter(|digits| digits.len() <= 8)?.parse().ok()?;
    let unit = match unit {
        b'H' => Duration::from_secs(3600),
        b'M' => Duration::from_secs(60),
        b'S' => Duration::from_secs(1),
        b'm' => Duration::from_millis(1),
        b'u' => Duration::from_micros(1),
        b'n' => Duration::from_nanos(1),
        _ => return None,
    };
    Some(unit * count)
}
