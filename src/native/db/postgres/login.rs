//! Opening a connection, as libpq would with the same settings.

use super::url::Settings;
use super::{POLL_INTERVAL, Postgres, describe, io_failure, password_file, tls};
use crate::native::files::reason;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use postgres::config::{ChannelBinding, SslMode};
use postgres::error::SqlState;
use postgres::{Client, Config};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use tokio_postgres_rustls::MakeRustlsConnect;

/// Where a server's socket is, unless it is told otherwise.
pub const USUAL_SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

/// Also for a `connect_timeout` of 0, which to libpq means no limit.
const LONGEST_WAIT_SECONDS: u64 = 3600;

/// Who logs in where, with every default filled in.
pub struct Login {
    /// A name, an address, or a socket's folder.
    pub host: String,
    pub port: u16,
    pub dbname: String,
    pub user: String,
}

impl Login {
    fn new(settings: &Settings) -> Result<Login> {
        let port = settings.number("port", 5432_u16)?;
        let has_socket =
            |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
        let host = settings
            .get("host")
            .or_else(|| USUAL_SOCKET_FOLDERS.into_iter().find(has_socket))
            .unwrap_or("localhost");
        let user = match settings.get("user") {
            Some(user) => user.into(),
            None => std::env::var("USER").or_else(|_| whoami::username()).map_err(|_| {
                Error::new("cannot tell which user to log in as")
                    .help("name one in the URL or in PGUSER")
            })?,
        };
        let dbname = settings.get("dbname").unwrap_or(&user).into();
        Ok(Login { host: host.into(), port, dbname, user })
    }

    pub fn is_by_socket(&self) -> bool {
        self.host.starts_with('/')
    }
}

impl Postgres {
    pub fn connect(url: &str, watch: &Watch, warn: &mut dyn FnMut(Error)) -> Result<Postgres> {
        let variable = |name: &str| Some(std::env::var_os(name)?.into_encoded_bytes());
        let settings = Settings::new(url, variable)?;
        let login = Login::new(&settings)?;
        let (ssl_mode, tls) = tls::connector(&settings, &login)?;
        let timeout = Duration::from_secs(match settings.number("connect_timeout", 10_u64)? {
            0 => LONGEST_WAIT_SECONDS,
            seconds => seconds.min(LONGEST_WAIT_SECONDS),
        });
        let mut config = Config::new();
        config
            .host(&login.host)
            .port(login.port)
            .user(&login.user)
            .dbname(&login.dbname)
            .application_name(settings.get("application_name").unwrap_or("tertium"))
            .ssl_mode(ssl_mode)
            .channel_binding(channel_binding(&settings)?)
            .connect_timeout(timeout)
            .keepalives_idle(Duration::from_secs(30));
        if let Some(options) = settings.get("options") {
            config.options(options);
        }
        if let Some(password) = settings.password() {
            config.password(password);
        } else if let Some(password) = password_file::look_up(&settings, &login, warn) {
            config.password(password);
        }
        let connector = tls.clone();
        let client = within(timeout, watch, move || log_in(config, &connector));
        watch.poll()?;
        let client = client.map_err(|error| {
            let Login { host, port, .. } = login;
            let message = format!("cannot connect to PostgreSQL at {host}, port {port}: {error}");
            Error { message, ..error }
        })?;
        Ok(Postgres { client, tls, is_in_transaction: false })
    }
}

fn channel_binding(settings: &Settings) -> Result<ChannelBinding> {
    match settings.get("channel_binding").unwrap_or("prefer") {
        "disable" => Ok(ChannelBinding::Disable),
        "prefer" => Ok(ChannelBinding::Prefer),
        "require" => Ok(ChannelBinding::Require),
        _ => Err(Error::new("channel_binding must be disable, prefer or require")),
    }
}

/// Waits for `connect` until the time is up or Ctrl-C is pressed. The driver's own timeout ends
/// once the socket is open, and the other side may then stay silent.
fn within(
    timeout: Duration,
    watch: &Watch,
    connect: impl FnOnce() -> Result<Client> + Send + 'static,
) -> Result<Client> {
    let (sender, receiver) = channel();
    // If nobody is waiting any longer, the connection is dropped.
    let work = move || drop(sender.send(connect()));
    std::thread::Builder::new().spawn(work).map_err(|error| Error::new(reason(&error)))?;
    let started = Instant::now();
    while started.elapsed() < timeout {
        watch.poll()?;
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::internal("the login ended without an outcome"));
            }
        }
    }
    Err(Error::new(format!("no answer in {} s", timeout.as_secs())))
}

/// Under `prefer` there is a second attempt without TLS only if the server has no rule that lets us
/// in with it. A handshake that fails is no reason: the server would have encrypted for psql.
fn log_in(mut config: Config, tls: &MakeRustlsConnect) -> Result<Client> {
    let failure = match config.connect(tls.clone()) {
        Ok(client) => return Ok(client),
        Err(failure) => failure,
    };
    let first = explain(&failure, &config);
    let has_no_rule = failure.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION);
    if config.get_ssl_mode() != SslMode::Prefer || !has_no_rule {
        return Err(first);
    }
    config.ssl_mode(SslMode::Disable).connect(tls.clone()).map_err(|failure| {
        let second = explain(&failure, &config);
        if second.message == first.message {
            first
        } else {
            first.help(format!("and without TLS: {second}"))
        }
    })
}

fn explain(failure: &postgres::Error, config: &Config) -> Error {
    const HOW: &str = "give it in PGPASSWORD, ~/.pgpass or the URL";
    let has_source = std::error::Error::source(failure).is_some();
    let driver_gave_up =
        has_source && failure.as_db_error().is_none() && io_failure(failure).is_none();
    if !driver_gave_up || config.get_password().is_some() {
        return Error::new(describe(failure));
    }
    // The driver does not tell its reasons for giving up apart, and these are the other two.
    if config.get_ssl_mode() == SslMode::Require
        || config.get_channel_binding() == ChannelBinding::Require
    {
        return Error::new(describe(failure)).help(format!("if a password is wanted, {HOW}"));
    }
    Error::new(format!("the server wants a password: {HOW}"))
        .help(format!("the driver reports: {}", describe(failure)))
}
