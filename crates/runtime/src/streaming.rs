//! Streamed responses, with the care that the stack takes of unary ones: deadline, cancellation and panics.

use std::panic::AssertUnwindSafe;

use futures::FutureExt;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};
use tracing::Instrument;

use crate::{Caller, Error, Result};

/// Few messages wait for a slow reader, so that it slows the producer down rather than filling memory.
const BUFFERED_MESSAGES: usize = 2;

pub type ResponseStream<T> = ReceiverStream<Result<T, Status>>;

/// The sending end of a streamed response.
pub struct Responder<T>(mpsc::Sender<Result<T, Status>>);

impl<T> Responder<T> {
    /// Waits until the caller has room for the message.
    pub async fn send(&self, message: T) -> Result<()> {
        self.0.send(Ok(message)).await.map_err(|_| Error::Cancelled)
    }

    /// Sends a message that may be lost, such as progress, unless the caller is behind. It works from any thread.
    pub fn offer(&self, message: T) {
        let _ = self.0.try_send(Ok(message));
    }
}

impl<T> Clone for Responder<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Answers with what `produce` sends. Its error ends the stream, and it is dropped if the caller leaves.
pub fn respond_with_stream<T, Work>(
    caller: &Caller,
    produce: impl FnOnce(Responder<T>) -> Work,
) -> Response<ResponseStream<T>>
where
    T: Send + 'static,
    Work: Future<Output = Result<()>> + Send + 'static,
{
    let (sender, receiver) = mpsc::channel(BUFFERED_MESSAGES);
    let work = AssertUnwindSafe(produce(Responder(sender.clone()))).catch_unwind();
    let work = work.map(|outcome| outcome.unwrap_or_else(|_| Err(Error::Internal("a stream panicked".into()))));
    let caller = caller.clone();
    let supervised = async move {
        let outcome = tokio::select! {
            outcome = caller.within_deadline(work) => outcome.flatten(),
            () = sender.closed() => return,
        };
        if let Err(error) = outcome {
            let _ = sender.send(Err(error.into())).await;
        }
    };
    tokio::spawn(supervised.in_current_span());
    Response::new(ReceiverStream::new(receiver))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use futures::StreamExt;
    use tonic::Code;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_stream_ends_at_its_deadline() {
        let caller = Caller::default().waiting_at_most(Duration::from_secs(5));
        let response = respond_with_stream(&caller, |responder| async move {
            responder.send(1).await?;
            std::future::pending().await
        });
        let received: Vec<_> = response.into_inner().map(|item| item.map_err(|status| status.code())).collect().await;
        assert_eq!(received, [Ok(1), Err(Code::DeadlineExceeded)]);
    }

    #[tokio::test]
    async fn the_producer_is_dropped_when_the_caller_leaves() {
        let (alive, gone) = tokio::sync::oneshot::channel::<()>();
        drop(respond_with_stream::<(), _>(&Caller::default(), |_| async move {
            let _alive = alive;
            std::future::pending().await
        }));
        assert!(gone.await.is_err());
    }
}
