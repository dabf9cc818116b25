//! Refuses at once, with a hint of when to retry, what a service could only queue.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tokio::time::Instant;

use crate::access::Tenant;
use crate::body_end::OnEnd;
use crate::methods::Method;
use crate::settings::Limits;
use crate::{Caller, Error, Result, ServiceName};

const RETRY_AFTER: Duration = Duration::from_millis(100);

/// Each service counts its own calls. In one process, plans could otherwise fill the places that their own downstream
/// calls need.
pub(super) struct Admission {
    limits: Limits,
    tells_tenants_apart: bool,
    usage: Mutex<HashMap<ServiceName, ServiceUsage>>,
}

#[derive(Default)]
struct ServiceUsage {
    in_progress: usize,
    tenants: HashMap<Tenant, TenantUsage>,
}

struct TenantUsage {
    in_progress: usize,
    /// Calls counted against the rate. It drains at that rate, and may hold one second's worth.
    recent: f64,
    counted_at: Instant,
}

pub(super) async fn shed_load(State(admission): State<Arc<Admission>>, request: Request, next: Next) -> Response {
    let (Some(method), Some(caller)) = (Method::at(request.uri().path()), request.extensions().get::<Caller>()) else {
        return next.run(request).await;
    };
    let tenant = caller.tenant.clone();
    if let Err(error) = admission.admit(method.owner, &tenant) {
        return super::refusal(error);
    }
    let on_end = OnEnd::new(move |_| admission.release(method.owner, &tenant));
    on_end.watch(next.run(request).await).map(Body::new)
}

impl Admission {
    pub fn new(limits: &Limits, tells_tenants_apart: bool) -> Self {
        Self { limits: limits.clone(), tells_tenants_apart, usage: Mutex::default() }
    }

    fn usage(&self) -> MutexGuard<'_, HashMap<ServiceName, ServiceUsage>> {
        self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn admit(&self, service: ServiceName, tenant: &Tenant) -> Result<()> {
        let refuse = |setting| Err(Error::Overloaded { setting, retry_after: RETRY_AFTER });
        let mut usage = self.usage();
        let service = usage.entry(service).or_default();
        if service.in_progress >= self.limits.max_concurrent_requests {
            return refuse("limits.max_concurrent_requests");
        }
        if self.tells_tenants_apart {
            let (now, rate) = (Instant::now(), f64::from(self.limits.max_requests_per_second_per_tenant));
            let unseen = TenantUsage { in_progress: 0, recent: 0.0, counted_at: now };
            let tenant = service.tenants.entry(tenant.clone()).or_insert(unseen);
            tenant.recent = (tenant.recent - (now - tenant.counted_at).as_secs_f64() * rate).max(0.0);
            tenant.counted_at = now;
            if tenant.in_progress >= self.limits.max_concurrent_requests_per_tenant {
                return refuse("limits.max_concurrent_requests_per_tenant");
            } else if tenant.recent + 1.0 > rate {
                return refuse("limits.max_requests_per_second_per_tenant");
            }
            tenant.in_progress += 1;
            tenant.recent += 1.0;
        }
        service.in_progress += 1;
        Ok(())
    }

    fn release(&self, service: ServiceName, tenant: &Tenant) {
        if let Some(service) = self.usage().get_mut(&service) {
            service.in_progress -= 1;
            if let Some(tenant) = service.tenants.get_mut(tenant) {
                tenant.in_progress -= 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SERVICE: ServiceName = ServiceName::DispatchPlanner;

    fn refusal(admission: &Admission, tenant: &str) -> Option<&'static str> {
        match admission.admit(SERVICE, &tenant.parse().unwrap()) {
            Err(Error::Overloaded { setting, .. }) => Some(setting),
            _ => None,
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_busy_tenant_leaves_room_for_another() {
        let limits = Limits { max_concurrent_requests: 2, max_concurrent_requests_per_tenant: 1, ..Limits::default() };
        let admission = Admission::new(&limits, true);
        assert_eq!(refusal(&admission, "busy"), None);
        assert_eq!(refusal(&admission, "busy"), Some("limits.max_concurrent_requests_per_tenant"));
        assert_eq!(refusal(&admission, "quiet"), None);
        assert_eq!(refusal(&admission, "third"), Some("limits.max_concurrent_requests"));
        admission.release(SERVICE, &"busy".parse().unwrap());
        assert_eq!(refusal(&admission, "busy"), None);
    }

    #[tokio::test(start_paused = true)]
    async fn a_tenants_rate_recovers_with_time() {
        let admission = Admission::new(&Limits { max_requests_per_second_per_tenant: 2, ..Limits::default() }, true);
        assert_eq!([refusal(&admission, "busy"), refusal(&admission, "busy")], [None, None]);
        assert_eq!(refusal(&admission, "busy"), Some("limits.max_requests_per_second_per_tenant"));
        tokio::time::advance(Duration::from_millis(500)).await;
        assert_eq!(refusal(&admission, "busy"), None);
    }
}
