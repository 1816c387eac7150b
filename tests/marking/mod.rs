//! `tertium mark`, `:mark` and lessons, as a teacher meets them.

mod files;
mod verdicts;

use crate::common::{Run, Sandbox, assert_has, assert_lacks};

const SCHEMA: &str = "\
    create table student(id int primary key, name text not null, dept text);
    create table takes(id int not null references student, course text not null, grade text,
                       primary key (id, course));";

const MODEL: &str = "select name from student where dept is null";

/// A schema, a model, and the folder `class` with these files.
fn class(model: &str, files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("schema.sql", SCHEMA);
    sandbox.write("model.sql", model);
    for (name, text) in files {
        sandbox.write(&format!("class/{name}"), text);
    }
    sandbox
}

fn mark(sandbox: &Sandbox, flags: &[&str]) -> Run {
    let command = ["mark", "--schema", "schema.sql", "--model", "model.sql", "class"];
    sandbox.run(&[&command, flags].concat())
}

/// A line for each file: its name, verdict and feedback.
fn lines(sandbox: &Sandbox, flags: &[&str]) -> Vec<String> {
    let marks = mark(sandbox, &[&["--format", "json"], flags].concat()).succeeds().answers();
    let line = |mark: &serde_json::Value| {
        ["file", "verdict", "feedback"].map(|key| mark[key].as_str().unwrap()).join(" ")
    };
    marks.iter().map(line).collect()
}

/// Asserts that the verdict and the feedback on each answer start as given.
#[track_caller]
fn assert_marks(model: &str, flags: &[&str], answers: &[(&str, &str)]) {
    let sandbox = class(model, &[]);
    for (i, (answer, _)) in answers.iter().enumerate() {
        sandbox.write(&format!("class/{i:02}"), answer);
    }
    let lines = lines(&sandbox, flags);
    assert_eq!(lines.len(), answers.len());
    let mut wrong = String::new();
    for (line, (answer, expected)) in lines.iter().zip(answers) {
        if !line[3..].starts_with(expected) {
            wrong += &format!("{answer}\n  expected: {expected}\n  got: {line}\n");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn a_fault_in_the_model_is_reported_once() {
    for (model, message) in [
        ("-- question 1\nselect nme from student", "model.sql:2:8"),
        ("select name from student; select 1", "there should be one query"),
        ("-- to do", "there is no query"),
        ("{(name: s.name) | s <- studnt}", "did you mean `student`?"),
        ("select name + 1 from student", "model.sql:1:"),
    ] {
        let sandbox = class(model, &[("a", MODEL), ("b", MODEL)]);
        let run = mark(&sandbox, &["--feedback", "out"]).fails_with(message);
        assert_eq!(run.stderr.matches("error: in the model: ").count(), 1, "{}", run.stderr);
        assert_eq!(run.stdout, "");
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_missing_file_or_folder_is_an_error() {
    let sandbox = class(MODEL, &[]);
    mark(&sandbox, &[]).fails_with("cannot read the folder class: no such file");
    sandbox.write("class/.hidden", MODEL);
    mark(&sandbox, &[]).fails_with("there is nothing to mark in class");
    sandbox.write("schema.sql", "create table t(");
    mark(&sandbox, &[]).fails_with("schema.sql:1:");
}

#[test]
fn the_marks_come_as_a_table_or_csv() {
    let sandbox = class(MODEL, &[("bo.sql", "select nme from student"), ("=1+1", "")]);
    sandbox.write("schema.sql", format!("{SCHEMA}\nselect * from student;"));
    let table = mark(&sandbox, &[]).succeeds().stdout;
    assert!(table.starts_with(" file   │ verdict │ feedback\n"), "{table}");
    assert_has(&table, "\n =1+1   │ error   │ there is no query\n bo.sql │ error   │ line 1: ");
    assert!(table.ends_with("did you mean `name`?\n2 files: 2 error\n"), "{table}");
    let csv = mark(&sandbox, &["--format", "csv"]).succeeds().stdout;
    assert!(csv.starts_with("file,verdict,feedback\n'=1+1,error,there is no query\n"), "{csv}");
}

#[test]
fn each_student_gets_a_file_of_feedback() {
    let files =
        [("ada", MODEL), ("bo", "select name from student"), ("cy", "select\nnme from student")];
    let sandbox = class(MODEL, &files);
    mark(&sandbox, &["--feedback", "out/1"]).succeeds();
    assert_has(&sandbox.read("out/1/ada.txt"), "ada: equal\n");
    assert_has(&sandbox.read("out/1/cy.txt"), "cy:2:1");
    let letter = sandbox.read("out/1/bo.txt");
    for part in ["bo: differ\n", "student", "expected", "submitted"] {
        assert_has(&letter, part);
    }
    assert_lacks(&letter, "dept is null");
    mark(&sandbox, &["--feedback", "class/"]).fails_with("a folder apart");
}

#[test]
fn the_command_marks_in_the_same_way() {
    let sandbox = class(MODEL, &[]);
    let answer = "create view v as select distinct name from student;\nselect * from v;";
    sandbox.write("a.sql", answer);
    let verdict = |flags: &str| {
        let command = format!(":mark {flags} \"a.sql\" select name from student order by name");
        sandbox.json(&[SCHEMA, &command])["verdict"].take()
    };
    assert_eq!(verdict("--sets"), "differ");
    assert_eq!(verdict("--unordered"), "differ");
    assert_eq!(verdict("--sets --unordered"), "equal");
    let late = ":mark \"a.sql\" select name from student --sets";
    sandbox.eval(&[], &[SCHEMA, late]).fails_with("a flag goes before the file's name");
}

#[test]
fn a_lesson_marks_in_the_same_way() {
    let sandbox = Sandbox::new();
    let lesson = "```tertium\nnull> create table t(a int, b int);\n```\n\
                  ```tertium exercise\nnull> select a from t order by a;\n```\n";
    sandbox.write("l.md", lesson);
    let answer = |sql| sandbox.eval(&[], &[":lesson \"l.md\"", sql]).succeeds().stdout;
    assert_has(&answer("select distinct a from t order by a;"), "✗ Not quite");
    assert_has(&answer("select a from t order by a desc;"), "✗ Not quite");
    assert_has(&answer("select u.a as x from t u order by 1;"), "✓ Right");
}
