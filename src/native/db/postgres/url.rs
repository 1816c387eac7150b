//! A PostgreSQL URL, completed from the `PG*` variables as libpq does.

use crate::support::error::{Error, Result};
use crate::support::wording::list;
use percent_encoding::percent_decode_str;
use std::collections::BTreeMap;

/// Each setting, with the variable that supplies it when the URL does not.
const SETTINGS: [(&str, &str); 14] = [
    ("host", "PGHOST"),
    ("port", "PGPORT"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("dbname", "PGDATABASE"),
    ("options", "PGOPTIONS"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("application_name", "PGAPPNAME"),
];

#[derive(Default)]
pub struct Settings {
    texts: BTreeMap<&'static str, String>,
    /// Unlike the other settings, it may be in any encoding.
    password: Option<Vec<u8>>,
}

/// The settings that a URL spells out, still percent-encoded. Those it leaves out are empty.
fn parts(url: &str) -> Vec<(&str, &str)> {
    let rest = url.split_once("://").map_or("", |(_, rest)| rest);
    // A password may hold an `@`, so the credentials end at the last one before any parameter.
    let is_before_parameters =
        |at: &usize| SETTINGS.iter().all(|(key, _)| !rest[..*at].contains(&format!("?{key}=")));
    let at = rest.match_indices('@').map(|(at, _)| at).rfind(is_before_parameters);
    let (credentials, rest) = at.map_or(("", rest), |at| (&rest[..at], &rest[at + 1..]));
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (address, dbname) = rest.split_once('/').unwrap_or((rest, ""));
    let (host, port) = match address.rsplit_once(':') {
        // The colons in `[::1]` belong to the host.
        Some((host, port)) if !port.contains(']') => (host, port),
        _ => (address, ""),
    };
    let host = host.trim_matches(['[', ']']);
    let mut parts = vec![
        ("user", user),
        ("password", password),
        ("host", host),
        ("port", port),
        ("dbname", dbname),
    ];
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        parts.push(parameter.split_once('=').unwrap_or((parameter, "")));
    }
    parts
}

impl Settings {
    /// Errors never quote the URL, any part of which might be a mistyped password.
    pub fn new(url: &str, variable: impl Fn(&str) -> Option<Vec<u8>>) -> Result<Settings> {
        let mut given = BTreeMap::new();
        for (key, value) in parts(url) {
            let Some((key, _)) = SETTINGS.iter().find(|(known, _)| *known == key) else {
                let known = list(SETTINGS.map(|(key, _)| key), "and");
                return Err(Error::new("the URL has a parameter that is not supported")
                    .help(format!("the parameters are {known}")));
            };
            if !value.is_empty() {
                given.insert(*key, percent_decode_str(value).collect());
            }
        }
        let variable = |name: &str| variable(name).filter(|value| !value.is_empty());
        // To ignore these would be to attach another server than the one that psql reaches.
        if let Some(name) = ["PGSERVICE", "PGHOSTADDR"].iter().find(|name| variable(name).is_some())
            && !given.contains_key("host")
        {
            return Err(Error::new(format!("{name} is set, and is not supported"))
                .help("unset it, or name the host in the URL"));
        }
        let mut settings = Settings::default();
        for (key, name) in SETTINGS {
            let Some(bytes) = given.remove(key).or_else(|| variable(name)) else { continue };
            if key == "password" {
                settings.password = Some(bytes);
            } else {
                let text = String::from_utf8(bytes)
                    .map_err(|_| Error::new(format!("the connection's {key} is not UTF-8")))?;
                settings.texts.insert(key, text);
            }
        }
        Ok(settings)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.texts.get(key).map(String::as_str)
    }

    pub fn number<T: std::str::FromStr>(&self, key: &str, default: T) -> Result<T> {
        let Some(text) = self.get(key) else { return Ok(default) };
        text.parse().map_err(|_| Error::new(format!("the connection's {key} is not a number")))
    }

    pub fn password(&self) -> Option<&[u8]> {
        self.password.as_deref()
    }
}

#[test]
fn the_url_wins_over_variables() {
    let variable = |name: &str| {
        ["PGHOST", "PGUSER", "PGSSLMODE"].contains(&name).then(|| name.to_lowercase().into())
    };
    let url = "postgres://ann:p%40s?%e9@[::1]:6543/shop?application_name=a@b";
    let settings = Settings::new(url, variable).unwrap();
    let found = ["user", "host", "port", "dbname", "sslmode", "application_name"]
        .map(|key| settings.get(key).unwrap());
    assert_eq!(found, ["ann", "::1", "6543", "shop", "pgsslmode", "a@b"]);
    assert_eq!(settings.password(), Some(&b"p@s?\xe9"[..]));
    assert_eq!(Settings::new("postgresql://", variable).unwrap().get("host"), Some("pghost"));
}
