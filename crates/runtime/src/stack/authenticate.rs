//! Names the caller, and refuses one without the right to the call.

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use http::HeaderValue;
use http::header::AUTHORIZATION;
use tracing_opentelemetry::OpenTelemetrySpanExt;

use crate::access::{Role, Tenant, Tokens};
use crate::methods::Method;
use crate::{Caller, Error, Result};

pub(super) async fn authenticate(State(tokens): State<Option<Tokens>>, mut request: Request, next: Next) -> Response {
    // The token leaves the headers here, so that nothing further in can log it.
    let mut authorization = request.headers_mut().remove(AUTHORIZATION);
    if let Some(header) = &mut authorization {
        header.set_sensitive(true);
    }
    let tenant = match (&tokens, Method::at(request.uri().path())) {
        (Some(tokens), Some(method)) => match tenant_allowed(tokens, method, authorization.as_ref()) {
            Ok(tenant) => tenant,
            Err(error) => return super::refusal(error),
        },
        _ => Tenant::default(),
    };
    tracing::Span::current().set_attribute("cogen.tenant", tenant.to_string());
    request.extensions_mut().insert(Caller { tenant, deadline: None, authorization });
    next.run(request).await
}

fn tenant_allowed(tokens: &Tokens, method: &Method, authorization: Option<&HeaderValue>) -> Result<Tenant> {
    const SCHEME: &[u8] = b"Bearer ";
    let (_, token) = authorization
        .and_then(|header| header.as_bytes().split_at_checked(SCHEME.len()))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(SCHEME))
        .ok_or(Error::Unauthenticated("this server needs a token: send `authorization: Bearer TOKEN`"))?;
    let grant = tokens.grant_for(token.trim_ascii()).ok_or(Error::Unauthenticated("the token is not known"))?;
    if grant.role == Role::Read && !method.only_reads {
        return Err(Error::PermissionDenied("this call writes, and the token may only read"));
    }
    Ok(grant.tenant)
}
