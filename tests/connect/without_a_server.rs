//! What happens before any PostgreSQL server has answered.

use super::*;
use crate::common::terminal::Terminal;

/// A URL parameter for a socket folder in which no server listens.
fn nowhere(sandbox: &Sandbox) -> String {
    format!("host={}", sandbox.path("").display())
}

#[test]
fn passwords_reach_no_message_history_or_transcript() {
    let sandbox = Sandbox::new();
    let host = nowhere(&sandbox);
    let mut repl = Terminal::start(sandbox.command(&[]));
    let statements = [
        format!(":connect \"postgres://ann:hunter2@/shop?{host}\""),
        format!(":connect \"postgres://ann:p@ss/hunter2@/shop?{host}\""),
        format!(":conect \"postgres://ann:hunter2@/shop?{host}\""),
        format!(":connect \"postgres://ann:hunter2@/shop?{host}"),
        format!(":connect \"postgres://ann@/passwords?{host}&password=hunter2\" extra"),
        format!(":connect \"postgres://:5432/shop?{host}&user=ann&password=p@hunter2\""),
        format!(":connect \"postgres://ann@/shop?{host}&password=it's hunter2&port=1\""),
        format!(":connect \"postgres://ann@/shop?{host}&password=a&hunter2\""),
        format!(":connect postgres://ann@/shop?{host}&sslpassword=hunter2"),
        format!(":connect \"{host} user=ann password='a hunter2'\""),
    ];
    for statement in &statements {
        let reply = repl.enter(statement);
        assert_has(&reply, "error: ");
        assert_lacks(&reply, "hunter2");
    }
    repl.enter(":save \"saved.md\"");
    repl.leave(":quit\r");
    for file in ["history", "saved.md"] {
        let text = sandbox.read(file);
        assert_has(&text, &format!(":connect \"postgres://ann@/passwords?{host}\" extra"));
        assert_lacks(&text, "hunter2");
    }
}

#[test]
fn a_setting_that_cannot_be_honoured_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.pem", "");
    for (setting, message) in [
        ("sslmode=requir", "sslmode must be"),
        ("channel_binding=requir", "channel_binding must be"),
        ("sslmode=verify-ca", "sslrootcert"),
        ("sslmode=prefer&sslrootcert=system", "verify-full"),
        ("sslmode=verify-full&sslrootcert=empty.pem", "no PEM file"),
        ("sslcert=mine.crt", "not supported"),
    ] {
        let connect = format!(":connect \"postgres://ann@/shop?{}&{setting}\"", nowhere(&sandbox));
        sandbox.eval(&[], &[&connect]).fails_with(message);
    }
    let mut command = sandbox.command(&["-e", ":connect \"postgres://\""]);
    command.env("PGHOST", sandbox.path("")).env("PGSERVICE", "shop");
    Run::of(command, "").fails_with("PGSERVICE");
}

#[test]
fn a_port_that_never_answers_is_given_up_on() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap();
    let connect = format!(":connect \"postgres://ann@{address}/shop?connect_timeout=1\"");
    Sandbox::new().eval(&[], &[&connect]).fails_with("cannot connect to PostgreSQL");
}

#[test]
fn ctrl_c_stops_the_wait_for_a_silent_port() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap();
    let connect = format!(":connect \"postgres://ann@{address}/shop?connect_timeout=0\"");
    assert_interruptible(&Sandbox::new(), &connect);
}
