//! What Prometheus can scrape.

use cogen_runtime::ServiceName;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::requests::{message, three_hours, with};
use crate::support::stack::Stack;

pub async fn scrape(stack: &Stack, service: ServiceName) -> String {
    let mut connection =
        tokio::net::TcpStream::connect(stack.server(service).metrics_address().unwrap()).await.unwrap();
    connection.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").await.unwrap();
    let mut page = String::new();
    connection.read_to_string(&mut page).await.unwrap();
    page
}

pub async fn stack() -> Stack {
    Stack::start_with(|settings| settings.telemetry.metrics_listen = "127.0.0.1:0".parse().ok()).await
}

#[tokio::test]
async fn calls_are_counted_by_method_and_code() {
    let stack = stack().await;
    stack.plan(message(three_hours())).await.unwrap();
    stack.plan(message(with(three_hours(), [("prices", json!(null))]))).await.unwrap_err();
    let page = scrape(&stack, ServiceName::DispatchPlanner).await;
    for line in [
        r#"cogen_rpc_calls_total{service="dispatch-planner",method="Plan",code="Ok"} 1"#,
        r#"cogen_rpc_calls_total{service="dispatch-planner",method="Plan",code="InvalidArgument"} 1"#,
        r#"cogen_rpc_duration_seconds_count{service="dispatch-planner",method="Plan"} 2"#,
        "cogen_solve_duration_seconds_count 1",
    ] {
        assert!(page.contains(line), "{line} is not in {page}");
    }
}
