//! Keeping passwords out of history, saved transcripts and messages.

use std::borrow::Cow;

pub fn is_url(text: &str) -> bool {
    let scheme = text.split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase());
    matches!(scheme.as_deref(), Some("postgres" | "postgresql"))
}

/// `text` without the password of any URL in it, or of any `password=` in a command.
pub fn redact(text: &str) -> Cow<'_, str> {
    if !text.contains("://") && !text.to_ascii_lowercase().contains("password") {
        return text.into();
    }
    text.split_inclusive('\n').map(redact_line).collect::<String>().into()
}

fn redact_line(line: &str) -> String {
    let is_connect = line.split(';').any(|part| {
        part.trim_start().to_ascii_lowercase().starts_with(":co") && !part.contains(":compare")
    });
    let (mut kept, mut rest, mut has_url) = (String::new(), line, false);
    while let Some((before, after)) = rest.split_once("://") {
        has_url |=
            is_connect || before.to_ascii_lowercase().trim_end_matches("ql").ends_with("postgres");
        kept += &format!("{before}://");
        // A password may hold any character, so it runs to the last `@`.
        let credentials = after.rfind('@').map(|at| &after[..at]).filter(|_| has_url);
        rest = match credentials.and_then(|all| Some((all.split_once(':')?.0, all.len()))) {
            Some((user, length)) => {
                kept += user;
                &after[length..]
            }
            None => after,
        };
    }
    kept += rest;
    while let Some(start) =
        kept.to_ascii_lowercase().find("password").filter(|_| has_url || is_connect)
    {
        let Some(value) =
            kept[start + "password".len()..].trim_start().strip_prefix('=').map(str::trim_start)
        else {
            break;
        };
        let length = match value.strip_prefix('\'') {
            Some(quoted) => quoted.find('\'').map_or(value.trim_end().len(), |end| end + 2),
            None => {
                value.find(|c: char| "&\"'".contains(c) || c.is_whitespace()).unwrap_or(value.len())
            }
        };
        let end = kept.len() - value.len() + length;
        let (start, end) = if kept[end..].starts_with('&') {
            (start, end + 1)
        } else {
            (kept[..start].trim_end_matches(['?', '&', ' ']).len(), end)
        };
        kept.replace_range(start..end, "");
    }
    kept
}

#[test]
fn passwords_go_and_all_else_stays() {
    for (typed, kept) in [
        (r#":connect "postgres://ann:s3cret@db:5432/x""#, r#":connect "postgres://ann@db:5432/x""#),
        (r#":conect "postgresql://ann:p@s/s w@db/x""#, r#":conect "postgresql://ann@db/x""#),
        (
            r#":connect "postgres://db/x?password=s3cret&sslmode=require""#,
            r#":connect "postgres://db/x?sslmode=require""#,
        ),
        (
            r#":connect "postgres://db:5432/x?user=a&password=s3cret""#,
            r#":connect "postgres://db:5432/x?user=a""#,
        ),
        (r#":connect "host=db password='s3 cret' user=a""#, r#":connect "host=db user=a""#),
        (r#":connect "mysql://ann:s3cret@db""#, r#":connect "mysql://ann@db""#),
        (
            r#"{u | u <- users where u.password = "x"}"#,
            r#"{u | u <- users where u.password = "x"}"#,
        ),
        (r#""http://a:80/@b""#, r#""http://a:80/@b""#),
    ] {
        assert_eq!(redact(typed), kept);
    }
}
