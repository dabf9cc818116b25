//! A gRPC call is over only when its response body ends, which for a stream is long after its handler has returned.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::{HeaderMap, Response};
use http_body::{Body, Frame};
use tonic::Code;

/// The status in a response's headers or trailers.
pub(crate) fn code_in(headers: &HeaderMap) -> Option<Code> {
    headers.get("grpc-status").map(|code| Code::from_bytes(code.as_bytes()))
}

/// Calls back once with how a call ended. If it is dropped first, the call was cancelled.
pub(crate) struct OnEnd(Option<Box<dyn FnOnce(Code) + Send>>);

impl OnEnd {
    pub fn new(callback: impl FnOnce(Code) + Send + 'static) -> Self {
        Self(Some(Box::new(callback)))
    }

    pub fn end(&mut self, code: Code) {
        if let Some(callback) = self.0.take() {
            callback(code);
        }
    }

    pub fn watch<B: Body>(mut self, response: Response<B>) -> Response<Watched<B>> {
        if let Some(code) = code_in(response.headers()) {
            self.end(code);
        }
        response.map(|body| Watched { body, on_end: self })
    }
}

impl Drop for OnEnd {
    fn drop(&mut self) {
        self.end(Code::Cancelled);
    }
}

pub(crate) struct Watched<B> {
    body: B,
    on_end: OnEnd,
}

impl<B: Body<Data = Bytes> + Unpin> Body for Watched<B> {
    type Data = Bytes;
    type Error = B::Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, B::Error>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(context));
        let code = match &frame {
            Some(Ok(frame)) => frame.trailers_ref().and_then(code_in),
            Some(Err(_)) | None => Some(Code::Unknown),
        };
        if let Some(code) = code {
            self.on_end.end(code);
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}
