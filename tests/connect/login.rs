//! Passwords and TLS, with the roles and certificates of `.ci/with-postgres`.

use super::*;
use postgres::config::Host;
use postgres::{Config, NoTls};
use std::os::unix::fs::PermissionsExt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const WANTS_PASSWORD: &str = "the server wants a password";

struct Server {
    config: Config,
    /// Where its socket and certificates are.
    folder: String,
    port: u16,
    password: String,
    /// The server has one set of TLS settings, so tests take turns.
    _turn: MutexGuard<'static, ()>,
}

impl Server {
    fn new() -> Server {
        static TURN: Mutex<()> = Mutex::new(());
        let variable = |name| std::env::var(name).expect("run under .ci/with-postgres");
        let config: Config = variable("TERTIUM_TEST_POSTGRES").parse().unwrap();
        let Host::Unix(folder) = &config.get_hosts()[0] else { panic!("a socket was expected") };
        let server = Server {
            folder: folder.display().to_string(),
            port: config.get_ports()[0],
            password: variable("TERTIUM_TEST_PASSWORD"),
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
            config,
        };
        let mut owner = server.config.connect(NoTls).unwrap();
        let view = "CREATE SCHEMA IF NOT EXISTS login; GRANT USAGE ON SCHEMA login TO PUBLIC;
                    CREATE OR REPLACE VIEW login.tls AS
                    SELECT version FROM pg_stat_ssl WHERE pid = pg_backend_pid();
                    GRANT SELECT ON login.tls TO PUBLIC";
        owner.batch_execute(view).unwrap();
        server
    }

    /// Changes settings, and waits until new connections have them.
    fn set(&self, settings: &[(&str, &str)]) {
        let mut owner = self.config.connect(NoTls).unwrap();
        for (name, value) in settings {
            owner.batch_execute(&format!("ALTER SYSTEM SET {name} = '{value}'")).unwrap();
        }
        owner.batch_execute("SELECT pg_reload_conf()").unwrap();
        let started = Instant::now();
        for (name, value) in settings {
            let show = format!("SHOW {name}");
            while self
                .config
                .connect(NoTls)
                .unwrap()
                .query_one(&show, &[])
                .unwrap()
                .get::<_, &str>(0)
                != *value
            {
                assert!(started.elapsed() < crate::common::PATIENCE, "{name} did not change");
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }

    fn serve(&self, certificate: &str, protocol: &str) {
        let file = |ending| format!("{}/{certificate}.{ending}", self.folder);
        self.set(&[
            ("ssl", "on"),
            ("ssl_cert_file", &file("crt")),
            ("ssl_key_file", &file("key")),
            ("ssl_max_protocol_version", protocol),
            ("ssl_ciphers", "HIGH"),
        ]);
    }

    /// Logs in on loopback, and asks which version of TLS is in use.
    fn log_in(&self, user: &str, parameters: &str) -> Run {
        self.log_in_from(&Sandbox::new(), &[], user, parameters)
    }

    fn log_in_from(
        &self,
        home: &Sandbox,
        variables: &[(&str, &str)],
        user: &str,
        parameters: &str,
    ) -> Run {
        let Server { port, password, folder, .. } = self;
        let parameters = parameters
            .replace("sslrootcert=", &format!("sslrootcert={folder}/"))
            .replace("sslcrl=", &format!("sslcrl={folder}/"));
        let connect = format!(
            ":connect 'postgres://{user}:{password}@127.0.0.1:{port}/postgres?options=-csearch_path%3Dlogin&{parameters}'"
        );
        let mut command =
            home.command(&["--format", "json", "-e", &connect, "-e", "{r.version | r <- tls}"]);
        command.envs(variables.iter().copied());
        Run::of(command, "")
    }

    /// `protocol` is `None` for a connection without TLS.
    #[track_caller]
    fn assert_login(&self, user: &str, parameters: &str, protocol: Option<&str>) {
        let answers = self.log_in(user, parameters).succeeds().answers();
        assert_eq!(answers[0]["value"], json!([protocol]), "{user}, {parameters}");
    }

    /// Logs in by the socket, with `~/.pgpass` as given.
    fn log_in_by_file(&self, contents: impl AsRef<[u8]>, mode: u32) -> Run {
        let sandbox = Sandbox::new();
        sandbox.write(".pgpass", contents);
        std::fs::set_permissions(sandbox.path(".pgpass"), PermissionsExt::from_mode(mode)).unwrap();
        let Server { folder, port, .. } = self;
        sandbox.eval(
            &[],
            &[&format!(":connect 'postgres://by_password@:{port}/postgres?host={folder}'")],
        )
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn every_mode_encrypts_and_only_version_3_can_be_checked() {
    let server = Server::new();
    for protocol in ["TLSv1.2", "TLSv1.3"] {
        for certificate in ["v1", "v3"] {
            server.serve(certificate, protocol);
            for parameters in ["", "sslmode=require", "sslmode=require&channel_binding=require"] {
                server.assert_login("by_password", parameters, Some(protocol));
            }
            for mode in ["require", "verify-ca", "verify-full"] {
                let trusting = |file| format!("sslmode={mode}&sslrootcert={file}");
                if certificate == "v1" {
                    server.log_in("by_password", &trusting("root.crt")).fails_with("version 3");
                    continue;
                }
                server.assert_login("by_password", &trusting("root.crt"), Some(protocol));
                server.log_in("by_password", &trusting("impostor.crt")).fails_with("not trusted");
            }
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_checked_certificate_must_be_in_date_and_for_the_host() {
    let server = Server::new();
    server.serve("elsewhere", "TLSv1.2");
    server.assert_login("only_tls", "sslmode=verify-ca&sslrootcert=root.crt", Some("TLSv1.2"));
    server
        .log_in("only_tls", "sslmode=verify-full&sslrootcert=root.crt")
        .fails_with("not valid for name");
    server.serve("self-signed", "TLSv1.3");
    let pinned = "sslmode=verify-full&sslrootcert=self-signed.crt";
    server.assert_login("only_tls", pinned, Some("TLSv1.3"));
    server.log_in("only_tls", "sslmode=verify-ca&sslrootcert=root.crt").fails_with("not trusted");
    server.serve("expired", "TLSv1.3");
    // It expired in the second in which it was made.
    std::thread::sleep(Duration::from_secs(1));
    server.assert_login("only_tls", "sslmode=require", Some("TLSv1.3"));
    server.log_in("only_tls", "sslmode=verify-ca&sslrootcert=root.crt").fails_with("expired");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_revoked_certificate_is_refused_wherever_the_list_is_given() {
    let server = Server::new();
    let list = format!("{}/root.crl", server.folder);
    let (bare, home) = (Sandbox::new(), Sandbox::new());
    home.write(".postgresql/root.crl", std::fs::read(&list).unwrap());
    let folder = home.path(".postgresql").display().to_string();
    for certificate in ["v3", "revoked"] {
        server.serve(certificate, "TLSv1.3");
        for mode in ["prefer", "require", "verify-ca", "verify-full"] {
            let trusting = format!("sslmode={mode}&sslrootcert=root.crt");
            for run in [
                server.log_in("by_password", &format!("{trusting}&sslcrl=root.crl")),
                server.log_in_from(&bare, &[("PGSSLCRL", &list)], "by_password", &trusting),
                server.log_in_from(&bare, &[("PGSSLCRLDIR", &folder)], "by_password", &trusting),
                server.log_in_from(&home, &[], "by_password", &trusting),
            ] {
                if certificate == "revoked" {
                    run.fails_with("is revoked")
                } else {
                    run.succeeds()
                };
            }
        }
    }
    server.log_in("by_password", "sslcrl=root.crl").fails_with("needs the authority's");
    let missing = "sslmode=verify-full&sslrootcert=root.crt&sslcrl=missing.crl";
    server.log_in("by_password", missing).fails_with("cannot read the revocation lists");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn plain_text_is_used_only_if_the_server_will_have_nothing_else() {
    let server = Server::new();
    server.serve("v3", "TLSv1.3");
    for mode in ["", "sslmode=prefer", "sslmode=allow"] {
        server.assert_login("never_tls", mode, None);
        server.assert_login("only_tls", mode, Some("TLSv1.3"));
    }
    server.log_in("never_tls", "sslmode=require").fails_with("pg_hba.conf");
    server.log_in("never_tls", "channel_binding=require").fails_with("channel binding");
    server.log_in("only_tls", "sslmode=disable").fails_with("pg_hba.conf");
    // Both attempts' reasons are given.
    let run = server.log_in("never_tls", "password=wrong").fails_with("no pg_hba.conf entry");
    assert_has(&run.stderr, "and without TLS: password authentication failed");
    let run = server.log_in("by_password", "password=wrong").fails_with("authentication failed");
    assert_lacks(&run.stderr, "without TLS");

    for protocol in ["TLSv1.2", "TLSv1.3"] {
        server.serve("p521", protocol);
        server.log_in("by_password", "").fails_with("no way to encrypt was agreed on");
    }
    // No cipher in common.
    server.serve("v1", "TLSv1.2");
    server.set(&[("ssl_ciphers", "AES128-SHA")]);
    server.log_in("by_password", "").fails_with("no way to encrypt was agreed on");
    server.assert_login("by_password", "sslmode=disable", None);

    server.set(&[("ssl", "off")]);
    server.assert_login("by_password", "", None);
    server.log_in("by_password", "sslmode=require").fails_with("does not support TLS");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn the_password_file_is_read_as_libpq_reads_it() {
    let server = Server::new();
    let Server { folder, port, password, .. } = &server;
    let line = format!("{folder}:{port}:postgres:by_password:{password}\n");
    for contents in [
        line.clone().into_bytes(),
        format!("localhost:*:*:*:wrong\r\n{folder}:*:*:*:{password}\r\n").into_bytes(),
        format!("localhost:*:*:*:{password}").into_bytes(),
        [b"# caf\xe9\nother:*:*:*:\xe9\n", line.as_bytes()].concat(),
    ] {
        assert_lacks(&server.log_in_by_file(contents, 0o600).succeeds().stderr, "warning");
    }
    server.log_in_by_file(format!("other:*:*:*:{password}"), 0o600).fails_with(WANTS_PASSWORD);
    server.log_in_by_file("*:*:*:*:wrong", 0o400).fails_with("authentication failed");
    for mode in [0o644, 0o640, 0o602] {
        let run = server.log_in_by_file(&line, mode).fails_with(WANTS_PASSWORD);
        assert_has(&run.stderr, "warning: the password file");
        assert_has(&run.stderr, "group or world access");
        assert_lacks(&run.stderr, password);
    }
}
