//! What `:export`, `:save` and `--bless` do to the thing that is already at a path.

use super::*;
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::Command;

const CSV: &str = "value\n1\n";
const SAVED: &str = "# A Tertium session\n\n```tertium\n```\n";

/// Runs a line of shell in which `$0` is the program.
fn shell(sandbox: &Sandbox, line: &str) -> Run {
    let mut command = Command::new("sh");
    command.args(["-c", line, env!("CARGO_BIN_EXE_tertium")]).current_dir(sandbox.path(""));
    Run::of(command, "")
}

/// Has each of the three write `out.md`, after `prepare` has had its way with `real.md`.
fn for_each_writer(prepare: impl Fn(&Sandbox), check: impl Fn(&Sandbox)) {
    let stale = "```tertium\nnull> 1\na stale and rather long answer\n```\n";
    for (args, expected) in [
        (&["-e", ":export out.md {1}"][..], "~~~\n{1} : {int}\n~~~\n"),
        (&["-e", ":save out.md"], SAVED),
        (&["test", "out.md", "--bless"], "```tertium\nnull> 1\n1 : int\n```\n"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("real.md", stale);
        prepare(&sandbox);
        sandbox.run(args).succeeds();
        assert_eq!([sandbox.read("real.md"), sandbox.read("out.md")], [expected; 2]);
        assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2);
        check(&sandbox);
    }
}

#[test]
fn an_open_descriptor_is_added_to() {
    let mut cases = vec![
        ("/dev/stdout", 1),
        ("/dev/fd/1", 1),
        ("/dev/stderr", 2),
        ("/dev/fd/7", 7),
        ("link", 7),
        ("log", 1),
    ];
    if cfg!(target_os = "linux") {
        cases.extend([
            ("/proc/self/fd/1", 1),
            ("/proc/self/fd/7", 7),
            ("/proc/thread-self/fd/7", 7),
        ]);
    }
    for (path, descriptor) in cases {
        for (statement, expected) in
            [(format!(":export {path} {{1}}"), CSV), (format!(":save {path}"), SAVED)]
        {
            let sandbox = Sandbox::new();
            sandbox.write("log", "earlier\n");
            symlink("/dev/fd/7", sandbox.path("link")).unwrap();
            shell(&sandbox, &format!("\"$0\" -e '{statement}' {descriptor}>>log")).succeeds();
            let log = sandbox.read("log");
            assert!(log.starts_with(&format!("earlier\n{expected}")), "{statement}: {log}");
        }
    }
}

#[test]
fn an_export_to_standard_output_keeps_its_place_among_the_answers() {
    let sandbox = Sandbox::new();
    let line = "\"$0\" -e 0 -e ':export /dev/stdout {1}' -e 2";
    let expected = format!("0 : int\n{CSV}2 : int\n");
    assert_eq!(shell(&sandbox, line).succeeds().stdout, expected);
    shell(&sandbox, &format!("{line} >log")).succeeds();
    assert_eq!(sandbox.read("log"), expected);
}

#[test]
fn a_descriptor_that_is_open_for_reading_is_not_written() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "kept");
    shell(&sandbox, "\"$0\" -e ':export /dev/stdin {1}' <input").fails_with("cannot write");
    assert_eq!(sandbox.read("input"), "kept");
}

#[test]
fn a_closed_pipe_gives_status_141_and_nothing_more_is_run() {
    for first in ["1", ":export /dev/stdout {1}", ":save /dev/stdout"] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(&["run", "-", "-e", first, "-e", ":export out.csv {1}"]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        drop(child.stdout.take());
        // Only now does the script on standard input end.
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()), "{first}");
        assert!(!sandbox.path("out.csv").exists());
    }
}

#[test]
fn a_hard_link_is_kept() {
    let inode = |sandbox: &Sandbox, name| sandbox.path(name).metadata().unwrap().ino();
    for_each_writer(
        |sandbox| fs::hard_link(sandbox.path("real.md"), sandbox.path("out.md")).unwrap(),
        |sandbox| assert_eq!(inode(sandbox, "real.md"), inode(sandbox, "out.md")),
    );
}

#[test]
fn a_symbolic_link_an_owner_and_permissions_are_kept() {
    // Only root can give a file away.
    let own = Sandbox::new().path("").metadata().unwrap();
    let (user, group) = if own.uid() == 0 { (4321, 8765) } else { (own.uid(), own.gid()) };
    for_each_writer(
        |sandbox| {
            symlink("real.md", sandbox.path("out.md")).unwrap();
            chown(sandbox.path("real.md"), Some(user), Some(group)).unwrap();
            fs::set_permissions(sandbox.path("real.md"), Permissions::from_mode(0o640)).unwrap();
        },
        |sandbox| {
            assert!(sandbox.path("out.md").is_symlink());
            let file = sandbox.path("real.md").metadata().unwrap();
            assert_eq!((file.uid(), file.gid(), file.mode() & 0o777), (user, group, 0o640));
        },
    );
}

#[test]
fn a_dangling_link_is_written_through_and_a_circle_is_refused() {
    for (statement, expected) in [(":export out {1}", CSV), (":save out", SAVED)] {
        let sandbox = Sandbox::new();
        fs::create_dir(sandbox.path("deep")).unwrap();
        symlink("deep/next", sandbox.path("out")).unwrap();
        symlink("real", sandbox.path("deep/next")).unwrap();
        sandbox.eval(&[], &[statement]).succeeds();
        assert_eq!(sandbox.read("deep/real"), expected);
        fs::remove_file(sandbox.path("deep/real")).unwrap();
        symlink("../out", sandbox.path("deep/real")).unwrap();
        sandbox.eval(&[], &[statement]).fails_with("symbolic links");
        assert!(sandbox.path("out").is_symlink());
    }
}
