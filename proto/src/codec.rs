//! Protobuf on the wire. It differs from tonic's own codec in one thing: bytes that do not parse are the sender's
//! fault, so they are INVALID_ARGUMENT rather than INTERNAL.

use std::marker::PhantomData;

use prost::Message;
use tonic::Status;
use tonic::codec::{BufferSettings, DecodeBuf};
use tonic_prost::ProstEncoder;

pub struct Codec<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for Codec<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent, Received> tonic::codec::Codec for Codec<Sent, Received>
where
    Sent: Message + Send + 'static,
    Received: Message + Default + Send + 'static,
{
    type Encode = Sent;
    type Decode = Received;
    type Encoder = ProstEncoder<Sent>;
    type Decoder = Decoder<Received>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self::Decoder {
        Decoder(PhantomData)
    }
}

pub struct Decoder<Received>(PhantomData<Received>);

impl<Received: Message + Default> tonic::codec::Decoder for Decoder<Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        use prost::bytes::Buf;
        // prost reads a plain slice much faster than tonic's buffer.
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        Received::decode(&bytes[..]).map(Some).map_err(|error| Status::invalid_argument(error.to_string()))
    }
}
