//! Drives the server over HTTP.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

struct Server {
    child: Child,
    address: String,
}

impl Server {
    fn start() -> Self {
        // With an arena for each thread, glibc keeps freed memory in amounts that depend on the timing.
        let mut command = Command::new(&crate::EXAMPLES["service"]);
        let mut child = command.arg("0").env("MALLOC_ARENA_MAX", "1").stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { child, address: line.strip_prefix("listening on ").unwrap().to_owned() }
    }

    /// In HTTP/1.0, whose answers come in no chunks.
    fn send(&self, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let head = format!(
            "POST /roster HTTP/1.0\r\ncontent-type: application/json\r\ncontent-length: {}",
            body.len()
        );
        // The server may refuse a body before it has all come.
        let _ = stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes());
        stream
    }

    /// The status, and the lines as they come.
    fn post(&self, body: &str) -> (u16, impl Iterator<Item = Value> + use<>) {
        let mut lines = BufReader::new(self.send(body)).lines().map_while(Result::ok);
        let status = lines.next().unwrap().split(' ').nth(1).unwrap().parse().unwrap();
        (
            status,
            lines
                .skip_while(|line| !line.is_empty())
                .skip(1)
                .map(|line| serde_json::from_str(&line).unwrap()),
        )
    }

    fn outcome(&self, request: &Value) -> Value {
        self.post(&request.to_string()).1.last().unwrap()
    }

    fn is_searching(&self) -> bool {
        let mut threads = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap().flatten();
        // A thread that is given no name has that of the one that started it.
        threads.any(|thread| {
            std::fs::read_to_string(thread.path().join("comm")).is_ok_and(|name| name.starts_with("gomt"))
        })
    }

    fn resident_kilobytes(&self) -> i64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        crate::numbers(status.lines().find(|line| line.starts_with("VmRSS")).unwrap())[0]
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Both want the one late shift, and the lesser wish is refused.
fn easy(points: usize) -> Value {
    let wish = |who: &str, points: usize| json!({"who": who, "day": 0, "duty": "late", "points": points});
    json!({"staff": ["ana", "bo", "cy"], "days": 3, "early": 1, "late": 1, "wishes": [wish("ana", 20), wish("bo", points)], "seconds": 300})
}

/// A bisection of a random graph, which no solver proves.
fn endless() -> Value {
    let (staff, mut rng): (Vec<String>, _) =
        ((0..120).map(|number| format!("s{number}")).collect(), fastrand::Rng::with_seed(1));
    let apart: Vec<_> = (0..900).map(|_| [(); 2].map(|()| &staff[rng.usize(..staff.len())])).collect();
    json!({"staff": staff, "days": 1, "early": 60, "late": 60, "apart": apart, "seconds": 300})
}

#[test]
fn fifty_requests_at_once_leave_nothing_behind() {
    let server = &Server::start();
    let client = |number: usize| match number % 5 {
        0 => drop(server.send(&endless().to_string())),
        1 => {
            let (_, mut lines) = server.post(&endless().to_string());
            assert!(lines.next().unwrap()["status"] == "searching" && server.is_searching());
        }
        _ => {
            let outcome = server.outcome(&easy(number));
            assert_eq!(
                (&outcome["status"], &outcome["values"]["points"]),
                (&json!("optimal"), &json!(number.min(20)))
            );
        }
    };
    let round = |_| {
        std::thread::scope(|scope| (0..50).for_each(|number| drop(scope.spawn(move || client(number)))));
        // A search that missed its hang-up would go on for five minutes.
        let has_ended = (0..1200).any(|_| {
            std::thread::sleep(Duration::from_millis(50));
            !server.is_searching()
        });
        assert!(has_ended);
        server.resident_kilobytes()
    };
    // The allocator keeps what the first rounds needed, and uses it again.
    let sizes = [0, 1, 2, 3].map(round);
    assert!(sizes[3] < sizes[1] * 5 / 4, "{sizes:?}");
}

#[test]
fn an_answer_says_how_the_search_ended() {
    let server = Server::start();
    let mut request = easy(5);
    request["previous"] = server.outcome(&request)["values"].clone();
    assert_eq!(server.post(&request.to_string()).1.next().unwrap()["points"], 5);
    request["late"] = json!(4);
    assert_eq!(server.outcome(&request)["conflict"].as_array().unwrap().len(), 1);
    let mut request = endless();
    request["seconds"] = json!(0.2);
    assert_eq!(server.outcome(&request)["reason"], "the time limit passed");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let server = Server::start();
    let with = |field: &str, value: Value| {
        let mut request = easy(1);
        request[field] = value;
        request.to_string()
    };
    for (body, expected, cause) in [
        ("{".to_owned(), 400, "EOF"),
        (with("days", json!("five")), 422, "days: invalid type"),
        (with("dayz", json!(5)), 422, "unknown field `dayz`"),
        (with("days", json!(1_000_000_000)), 422, "at most 62"),
        (with("days", json!(0)), 422, "no day 0"),
        (with("seconds", json!(-1)), 422, "from 0 to 300"),
        (with("apart", json!([["ana", "di"]])), 422, "`di` is not among the staff"),
        (with("staff", json!(["ana", "bo", "ana"])), 422, "twice"),
        (" ".repeat((1 << 20) + 1), 413, "limit"),
    ] {
        let (status, mut lines) = server.post(&body);
        let error = lines.next().unwrap()["error"].to_string();
        assert!(status == expected && error.contains(cause), "{status} {error}");
    }
}
