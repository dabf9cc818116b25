//! Calls to any RPC, found by reflection and made with plain bytes.

use cogen_runtime::client::Upstream;
use cogen_runtime::{Caller, ServiceName};
use prost::Message;
use prost::bytes::{Buf, BufMut};
use prost_reflect::{DescriptorPool, MethodDescriptor};
use prost_types::method_options::IdempotencyLevel;
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

#[derive(Clone)]
pub struct Rpc {
    pub upstream: Upstream,
    pub method: MethodDescriptor,
}

impl Rpc {
    /// Every RPC of Cogen's own that the servers say they have.
    pub async fn all(upstream_of: impl Fn(ServiceName) -> Upstream) -> Vec<Self> {
        let descriptors = DescriptorPool::decode(cogen_proto::DESCRIPTORS).unwrap();
        let mut rpcs: Vec<Self> = Vec::new();
        for upstream in ServiceName::ALL.map(upstream_of) {
            let list = ServerReflectionRequest {
                host: String::new(),
                message_request: Some(MessageRequest::ListServices(String::new())),
            };
            let mut reflection = ServerReflectionClient::new(upstream.transport(&Caller::default()));
            let answer =
                reflection.server_reflection_info(tokio_stream::once(list)).await.unwrap().into_inner().message().await;
            let Some(MessageResponse::ListServicesResponse(listed)) = answer.unwrap().unwrap().message_response else {
                panic!("no list")
            };
            for service in listed.service.iter().filter(|service| !service.name.starts_with("grpc.")) {
                for method in descriptors.get_service_by_name(&service.name).unwrap().methods() {
                    if rpcs.iter().all(|rpc| rpc.method != method) {
                        rpcs.push(Self { upstream: upstream.clone(), method });
                    }
                }
            }
        }
        assert_eq!(rpcs.len(), descriptors.services().map(|service| service.methods().len()).sum::<usize>());
        rpcs
    }

    pub fn name(&self) -> &str {
        self.method.name()
    }

    pub fn only_reads(&self) -> bool {
        let options = &self.method.method_descriptor_proto().options;
        options.as_ref().is_some_and(|options| options.idempotency_level() == IdempotencyLevel::NoSideEffects)
    }

    /// The last message of the answer. A watch has none, so it gives its first.
    pub async fn call(&self, caller: &Caller, request: Vec<u8>) -> Result<Vec<u8>, Status> {
        let path = format!("/{}/{}", self.method.parent_service().full_name(), self.name()).parse().unwrap();
        let mut client =
            tonic::client::Grpc::new(self.upstream.transport(caller)).max_decoding_message_size(usize::MAX);
        client.ready().await?;
        let mut answers = client.server_streaming(tonic::Request::new(request), path, Bytes).await?.into_inner();
        let mut last = Vec::new();
        while let Some(answer) = answers.message().await? {
            last = answer;
            if self.name().starts_with("Watch") {
                break;
            }
        }
        Ok(last)
    }
}

pub fn encoded<M: Message + serde::de::DeserializeOwned>(json: serde_json::Value) -> Vec<u8> {
    super::requests::message::<M>(json).encode_to_vec()
}

struct Bytes;

impl Codec for Bytes {
    type Encode = Vec<u8>;
    type Decode = Vec<u8>;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Bytes {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, bytes: Vec<u8>, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&bytes);
        Ok(())
    }
}

impl Decoder for Bytes {
    type Item = Vec<u8>;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Vec<u8>>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining()).into()))
    }
}
