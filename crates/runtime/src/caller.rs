use http::HeaderValue;
use tokio::time::Instant;

use crate::access::Tenant;

/// Who is calling, and how long they will wait. It goes along to storage, to CPU work and to other services.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    pub tenant: Tenant,
    pub deadline: Option<Instant>,
    /// The caller's own credentials, marked sensitive. Downstream calls carry them, and so see only the same tenant.
    pub(crate) authorization: Option<HeaderValue>,
}

impl Caller {
    /// Splits a request that has come through the stack into its caller and its message.
    pub fn of<T>(request: tonic::Request<T>) -> (Self, T) {
        let (_, mut extensions, message) = request.into_parts();
        (extensions.remove().expect("the stack names the caller of every request"), message)
    }

    /// A client's own identity. `None` if the token has characters that no header can hold.
    pub fn with_token(token: &str) -> Option<Self> {
        let mut authorization = HeaderValue::try_from(format!("Bearer {token}")).ok()?;
        authorization.set_sensitive(true);
        Some(Self { authorization: Some(authorization), ..Self::default() })
    }

    /// The same caller, waiting no longer than `limit` from now.
    pub fn waiting_at_most(&self, limit: std::time::Duration) -> Self {
        let limit = Instant::now() + limit;
        Self { deadline: Some(self.deadline.map_or(limit, |deadline| deadline.min(limit))), ..self.clone() }
    }

    /// Runs `work` until the deadline, if there is one.
    pub(crate) async fn within_deadline<T>(&self, work: impl Future<Output = T>) -> crate::Result<T> {
        match self.deadline {
            Some(deadline) => tokio::time::timeout_at(deadline, work).await.map_err(|_| crate::Error::DeadlineExceeded),
            None => Ok(work.await),
        }
    }
}
