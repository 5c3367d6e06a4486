//! A server that makes rosters: `cargo run --release --example service -- [PORT]`.
//!
//! `POST /roster` takes a [`Request`] as JSON. The answer has a line of JSON for each better roster, and
//! then one with the outcome. When the client hangs up, the answer's stream is dropped, and with it the job.

mod roster;

use std::convert::Infallible;
use std::net::Ipv4Addr;
use std::ops::ControlFlow;
use std::time::Duration;

use axum::body::Body;
use axum::extract::DefaultBodyLimit;
use axum::extract::rejection::JsonRejection;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use futures_util::{StreamExt, stream};
use roster::Request;
use serde_json::{Value, json};
use tokio::sync::{Semaphore, mpsc};

const REQUEST_BYTES: usize = 1 << 20;
const MEMORY_BYTES: usize = 1 << 30;
const USUAL_SECONDS: f64 = 10.0;
const MOST_SECONDS: f64 = 300.0;

/// Lines of progress that wait for a slow client. Further ones are left out.
const BACKLOG: usize = 64;

/// Further requests wait for their turn.
static SEARCHES: Semaphore = Semaphore::const_new(8);

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port = std::env::args().nth(1).map_or(Ok(8080), |text| text.parse::<u16>())?;
    let listener = tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    println!("listening on {}", listener.local_addr()?);
    let app = Router::new().route("/roster", post(plan)).layer(DefaultBodyLimit::max(REQUEST_BYTES));
    Ok(axum::serve(listener, app).await?)
}

type Refusal = (StatusCode, Json<Value>);

fn refusal(status: StatusCode, cause: impl ToString) -> Refusal {
    (status, Json(json!({"error": cause.to_string()})))
}

async fn plan(request: Result<Json<Request>, JsonRejection>) -> Result<Response, Refusal> {
    let invalid = |cause: String| refusal(StatusCode::UNPROCESSABLE_ENTITY, cause);
    let broken = |cause: String| refusal(StatusCode::INTERNAL_SERVER_ERROR, cause);
    let Json(mut request) =
        request.map_err(|rejection| refusal(rejection.status(), rejection.body_text()))?;
    let (seconds, previous) = (request.seconds.unwrap_or(USUAL_SECONDS), request.previous.take());
    if !(0.0..=MOST_SECONDS).contains(&seconds) {
        return Err(invalid(format!("`seconds` must be from 0 to {MOST_SECONDS}")));
    }
    let turn = SEARCHES.acquire().await.map_err(|error| broken(error.to_string()))?;
    // Stating a large model takes too long for a task.
    let stated = tokio::task::spawn_blocking(move || (request.problem(), turn)).await;
    let (problem, turn) = stated.map_err(|error| broken(error.to_string()))?;

    let (sender, mut receiver) = mpsc::channel(BACKLOG);
    let job = problem.map_err(invalid)?.spawn(move |search| {
        let search = search.threads(1).time_limit(Duration::from_secs_f64(seconds)).memory_limit(MEMORY_BYTES);
        let search = previous.iter().fold(search, |search, roster| search.start_from_values(roster));
        search.on_improve(move |progress| {
            // The callback lives as long as the search, and so then does the turn.
            let _ = &turn;
            let (points, seconds) = (progress.solution().points, progress.elapsed().as_secs_f64());
            let _ = sender.try_send(json!({"status": "searching", "points": points, "bound": progress.bound(), "seconds": seconds}));
            ControlFlow::Continue(())
        })
    });
    let outcome = async move {
        job.await.map_or_else(
            |error| json!({"status": "error", "error": error.to_string()}),
            |outcome| json!(outcome),
        )
    };
    let lines = stream::poll_fn(move |context| receiver.poll_recv(context)).chain(stream::once(outcome));
    let body = Body::from_stream(lines.map(|line| Ok::<_, Infallible>(format!("{line}\n"))));
    Ok(([(header::CONTENT_TYPE, "application/x-ndjson")], body).into_response())
}
