//! A folder of submissions may hold anything.

use super::{MODEL, class, lines, mark};
use crate::common::{assert_has, assert_lacks};

#[test]
fn text_is_read_in_any_encoding_and_the_rest_is_an_error() {
    let sandbox = class(MODEL, &[(".DS_Store", "x"), ("f/answer.sql", MODEL), ("g", "")]);
    let windows = format!("\u{feff}-- Zoë\r\n{MODEL};\r\n");
    sandbox.write("class/a", &windows);
    sandbox.write("class/b", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.write("class/c", [b"-- Zo\xeb\r", MODEL.as_bytes()].concat());
    sandbox.write("class/d", b"PK\x03\x04\x14\0\x06\0\x08\x08\x08\x08!\x08\xff\xfe\x80");
    sandbox.write("class/e", " ".repeat(1 << 20) + MODEL);
    let lines = lines(&sandbox, &[]);
    for (line, name) in lines.iter().zip(["a", "b", "c"]) {
        assert!(line.starts_with(&format!("{name} equal")), "{line}");
    }
    let errors = [
        "d error cannot be read: it is not a text file",
        "e error cannot be read: it is too large: the limit is 262,144 bytes",
        "f error cannot be read: it is a folder",
        "g error there is no query",
    ];
    assert_eq!(lines[3..], errors);
}

#[test]
fn the_teachers_own_files_are_not_marked() {
    let sandbox = class(MODEL, &[("ada", MODEL), ("model", MODEL)]);
    let command = "mark --schema schema.sql --model class/model --feedback class/out class";
    for _ in 0..2 {
        let run = sandbox.run(&command.split(' ').collect::<Vec<_>>()).succeeds();
        assert_has(&run.stdout, "1 file: 1 equal");
    }
}

#[cfg(unix)]
#[test]
fn pipes_and_links_are_not_opened() {
    let sandbox = class(MODEL, &[("c", "")]);
    let made = std::process::Command::new("mkfifo").arg(sandbox.path("class/a")).status();
    assert!(made.unwrap().success());
    std::os::unix::fs::symlink("../model.sql", sandbox.path("class/b")).unwrap();
    let errors = [
        "a error cannot be read: it is not an ordinary file",
        "b error cannot be read: it is a symbolic link",
    ];
    assert_eq!(lines(&sandbox, &[])[..2], errors);
}

#[cfg(target_os = "linux")]
#[test]
fn odd_names_stay_text() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = class(MODEL, &[("a\x1b[2J\nb", "select \x1b"), ("@x,\"y\"", "")]);
    let name = std::ffi::OsStr::from_bytes(b"z\xff");
    std::fs::write(sandbox.path("class").join(name), "").unwrap();
    let table = mark(&sandbox, &["--feedback", "out"]).succeeds().stdout;
    assert_eq!(table.lines().count(), 6, "{table}");
    assert_lacks(&table, "\x1b");
    assert_has(&table, " z\\xff ");
    assert_lacks(&sandbox.read("out/a\x1b[2J\nb.txt"), "\x1b");
    assert_has(&mark(&sandbox, &["--format", "csv"]).stdout, "\n\"'@x,\"\"y\"\"\",error,");
}
