//! Data and scripts that are not in UTF-8.

use super::{loaded, run};
use crate::common::{Run, Sandbox, assert_has, assert_lacks};
use encoding_rs::*;

#[test]
fn the_encoding_of_a_file_is_found_and_named() {
    for (encoding, text) in [
        (WINDOWS_1251, "Нижний Новгород"),
        (KOI8_R, "Нижний Новгород"),
        (WINDOWS_1253, "Θεσσαλονίκη"),
        (SHIFT_JIS, "これは日本語のファイルです"),
        (ISO_2022_JP, "表"),
        (WINDOWS_1252, "café"),
        (WINDOWS_1252, "£5"),
        (WINDOWS_1252, "5µg"),
        (WINDOWS_1252, "naïve"),
        (WINDOWS_1252, "Müller"),
        (WINDOWS_1252, "São Paulo"),
    ] {
        let (rows, _, report) = loaded("t.csv", encoding.encode(&format!("n,s\n1,{text}\n")).0, "");
        assert_eq!(rows[0]["s"], text);
        assert_has(&report, "the file is taken to be ");
    }
    assert_lacks(&loaded("t.csv", "n,s\n1,café\n", "").2, "taken to be");
}

#[test]
fn a_guess_is_shown_on_a_word_and_an_option_overrides_it() {
    let file = WINDOWS_1250.encode("n,s\n1,Plzeň\n").0;
    assert_has(&loaded("t.csv", &file, "").2, "as in \"Plzeò\" (--encoding changes that)");
    assert_eq!(loaded("t.csv", &file, "--encoding cp1250").0[0]["s"], "Plzeň");
    // The second byte of each character is that of a backslash.
    for (bytes, encoding, text) in
        [(b"\x95\x5c", "cp932", "表"), (b"\xb3\x5c", "big5", "許"), (b"\xd5\x5c", "gbk", "誠")]
    {
        let file = [b"[{\"s\": \"", &bytes[..], b"\"}]"].concat();
        assert_eq!(loaded("t.json", &file, &format!("--encoding {encoding}")).0[0]["s"], text);
    }
    run("", "t.json", b"[\"caf\xe9\"", "").fails_with("--encoding NAME");
}

#[test]
fn what_cannot_be_told_from_binary_is_refused() {
    run("", "t.json", b"\xff\xfe\0\0[\0\0\0]\0\0\0", "").fails_with("UTF-32");
    run("", "t.csv", b"n\0\n\x001\0", "").fails_with("no byte-order mark");
    assert_eq!(loaded("t.csv", b"n\0\n\x001\0", "--encoding utf-16le").0[0]["n"], 1);
    run("", "t.csv", b"\xef\xbb\xbfs\ncaf\xe9\n", "").fails_with("line 2 has bytes");
}

/// Runs a script that has `setting` above a row with `text`, by `:source`, by name and from a pipe.
fn runs(setting: &str, text: &[u8]) -> [Run; 3] {
    let sandbox = Sandbox::new();
    let script = [setting.as_bytes(), b"\nselect '", text, b"' as s;\n"].concat();
    sandbox.write("a.sql", &script);
    [
        sandbox.eval(&[], &[":source a.sql"]),
        sandbox.run(&["run", "a.sql"]),
        Run::of(sandbox.command(&[]), script),
    ]
}

#[test]
fn a_script_is_read_in_its_client_encoding() {
    for (setting, bytes, text) in [
        ("SET client_encoding = 'LATIN2';", &b"\xa9koda"[..], "Škoda"),
        ("set statement_timeout = 0; set client_encoding to win1251;", b"\xdf", "Я"),
        ("SET client_encoding='LATIN9';", b"5\xa4", "5€"),
        ("\\encoding KOI8R", b"\xf1", "Я"),
        ("SET client_encoding = 'ISO_8859_7';", b"\xd9", "Ω"),
        ("SET client_encoding = 'SJIS';", b"\x95\x5c", "表"),
        // These bytes are valid as UTF-8 too.
        ("SET client_encoding = 'LATIN2';", b"\xd3\xa3", "ÓŁ"),
    ] {
        for run in runs(setting, bytes).map(Run::succeeds) {
            assert_has(&run.stdout, text);
            assert_lacks(&run.stderr, "taken to be");
        }
    }
    for run in runs("SET client_encoding = 'SQL_ASCII';", b"caf\xe9").map(Run::succeeds) {
        assert_has(&run.stderr, "taken to be windows-1252, as in \"café\"");
    }
    for (setting, cause) in [
        ("SET client_encoding = 'UTF8';", "line 2 has bytes that are not"),
        ("SET client_encoding = 'JOHAB';", "johab, which is not supported"),
        ("SET client_encoding = 'LATIN1'; SET client_encoding = 'LATIN2';", "changes its"),
    ] {
        for run in runs(setting, b"caf\xe9") {
            run.fails_with(cause);
        }
    }
}
