//! Right answers pass, and wrong ones do not.

use super::{MODEL, assert_marks, class, lines};

#[test]
fn constraints_count() {
    let counted = [("select count(distinct id) from student", "equal")];
    assert_marks("select count(*) from student", &[], &counted);
    let joined = [("select course from takes natural join student", "equal")];
    assert_marks("select course from takes", &[], &joined);
}

#[test]
fn duplicates_count_in_any_mode_unless_overlooked() {
    let model = "select distinct name from student natural join takes";
    let answer = "select name from student natural join takes";
    assert_marks(model, &[], &[(answer, "differ")]);
    assert_marks(model, &["--mode", "sql"], &[(answer, "differ")]);
    assert_marks(model, &["--sets"], &[(answer, "equal")]);
    assert_marks(model, &["--sets", "--mode", "sql"], &[(answer, "equal")]);
}

#[test]
fn order_counts_if_the_model_has_one() {
    let (plain, sorted) = ("select name from student", "select name from student order by name");
    let reversed = "select name from student order by name desc";
    let by_position = "select name as n from student order by 1 asc";
    assert_marks(sorted, &[], &[(reversed, "differ"), (plain, "differ"), (by_position, "equal")]);
    assert_marks(sorted, &["--unordered"], &[(reversed, "equal"), (plain, "equal")]);
    assert_marks(plain, &[], &[(reversed, "equal")]);
}

#[test]
fn swapped_columns_are_named() {
    let model = "select name, dept from student";
    let swapped = "select dept, name from student";
    assert_marks(model, &[], &[(swapped, "differ has its columns swapped")]);
    let sandbox = class(model, &[("a", &format!("{swapped} where id > 1"))]);
    assert!(!lines(&sandbox, &[])[0].contains("swapped"));
    let mistyped = "error line 1: column 1 should be integer, not text; the columns are swapped";
    assert_marks(
        "select id, name from student",
        &[],
        &[("select name, id from student", mistyped)],
    );
}

#[test]
fn a_threshold_is_reached() {
    let grouped = "select name from student natural join takes group by id, name having";
    let answers = [
        ("select name from student where false", "differ"),
        (&format!("{grouped} count(grade) > 3"), "differ"),
    ];
    assert_marks(&format!("{grouped} count(*) > 3"), &[], &answers);
}

#[test]
fn a_model_may_have_comments_views_and_a_limit() {
    let model = "-- Question 2\ncreate view v as select id from student;\n\n\
                 select id from v order by id limit 2;\n";
    let answers = [
        ("select id from student order by id limit 2", "equal"),
        ("select id from student order by id limit 3", "differ"),
        ("create view v as select id from takes; select id from v order by id limit 2", "differ"),
        ("select id from v order by id limit 2", "error line 1: there is no table `v`"),
    ];
    assert_marks(model, &[], &answers);
}

#[test]
fn habits_are_marked() {
    let answers = [
        "SELECT S.Name AS \"Student name\" FROM Student S WHERE S.Dept IS NULL;",
        "/* Ada; group 2 */\n-- it's mine\nselect name -- only this;\nfrom student\n\n\nwhere\n\ndept is null;; -- done",
        "(select name from student where dept is null)",
        "create view v as select * from student\n\nselect name from v where dept is null",
        "with s as (select * from student)\n\nselect name from s where dept is null",
        "drop view if exists a cascade;\ncreate view a(n, d) as select name, dept from student;\n\
         create or replace view b as select n from a where d is null;\nselect * from b;\ndrop view b;",
        "create view count as select * from student; create view stored as select * from count;\n\
         select name from stored where dept is null",
    ];
    assert_marks(MODEL, &[], &answers.map(|answer| (answer, "equal")));
}

#[test]
fn unsupported_is_not_an_error() {
    let sampled = "select name from student tablesample system (50)";
    let answers = [
        (sampled, "unsupported"),
        (&format!("create view v as {sampled}; select * from v"), "unsupported"),
        ("selct name from student", "error line 1: only views and one query"),
        ("select name\nfrom student\nwhere", "error line 3: in this SQL"),
        ("select * from student", "error line 1: the answer should have 1 column, not 3"),
        ("select id from student", "error line 1: column 1 should be text, not integer"),
        ("create view v as select nme from student; select name from student", "error line 1: "),
    ];
    assert_marks(MODEL, &[], &answers);
}

#[test]
fn a_submission_changes_nothing() {
    let attempts = [
        "delete from student",
        "drop table takes",
        "insert into student values (1, 'a', null)",
        "with gone as (select 1) delete from student",
        "create table t as select 1",
        "create view student as select 'a' as name, 1 as dept",
        "create or replace view student as select 'a' as name, 1 as dept",
        "create view if not exists student as select 'a' as name, 1 as dept",
        "create or replace view names as select dept from student",
        "drop view names",
        "copy student to 'stolen.csv'",
        ":export \"stolen.csv\" student\n",
        ":source \"model.sql\"\n",
    ];
    let sandbox = class(MODEL, &[("right", "select name from names where dept is null")]);
    let view = "create view names as select name, dept from student;";
    sandbox.write("schema.sql", format!("{}\n{view}", super::SCHEMA));
    for (i, attempt) in attempts.iter().enumerate() {
        sandbox.write(&format!("class/{i:02}"), format!("{attempt};\n{MODEL}"));
    }
    let mut lines = lines(&sandbox, &[]);
    assert!(lines.pop().unwrap().starts_with("right equal"));
    assert!(lines.iter().all(|line| line[3..].starts_with("error line 1: ")), "{lines:#?}");
    assert!(!sandbox.path("stolen.csv").exists());
}

#[test]
fn a_slow_submission_holds_up_nobody() {
    let tables: Vec<String> = (0..40).map(|i| format!("(values (1), (2)) v{i}(x{i})")).collect();
    let slow = format!("select 'a' from {} where x0 + x39 < 0", tables.join(", "));
    let sandbox = class(MODEL, &[("a", &slow), ("b", &slow), ("c", &slow), ("d", "")]);
    // This lifts the budget of the search, and so leaves only the clock.
    sandbox.write("schema.sql", format!("{}\n:set search 3", super::SCHEMA));
    let lines = lines(&sandbox, &["--timeout", "2"]);
    assert_eq!(lines[2], "c inconclusive could not be tested in 2 seconds");
    assert_eq!(lines[3], "d error there is no query");
}
