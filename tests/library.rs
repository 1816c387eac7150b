//! Rust as the host language: `Session::table` and `Session::query`.

use crate::common::{Sandbox, assert_has, assert_lacks};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::net::Ipv4Addr;
use tertium::{Replay, Session};

/// `e` has no rows, so all that is refused of it is refused by type.
fn sample() -> Session {
    let mut session = Session::new();
    session.run(":sample\ncreate table e(id int not null, x int, s text not null);").unwrap();
    session
}

#[track_caller]
fn rows<T: DeserializeOwned>(text: &str) -> Vec<T> {
    sample().query(text).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn refusal<T: DeserializeOwned + Debug>(text: &str) -> String {
    sample().query::<T>(text).unwrap_err().to_string()
}

fn schema(session: &mut Session, table: &str) -> String {
    session.run(&format!(":nullable {table}")).unwrap()[0].text(200).trim().into()
}

#[derive(Debug, Deserialize, PartialEq, Serialize)]
struct Row<X> {
    id: i64,
    x: X,
}

#[test]
fn a_null_is_refused_with_its_reason_and_the_three_handlers() {
    for (query, reason) in [
        ("select id, x from e", "the column `e.x` is nullable"),
        ("{(id: r.id, x: r.x + 1) | r <- e}", "the column `e.x` is nullable"),
        ("select a.id, b.id as x from e a left join e b on a.x = b.id", "an outer join pads"),
        ("select 1 as id, b.id as x from e a full join e b on a.x = b.id", "an outer join pads"),
        ("select 1 as id, max(id) as x from e", "`max(id)` is null if it has no values"),
        ("select id, null::int as x from e", "null"),
        ("select id, nullif(id, 0) as x from e", "`nullif(id, 0)` can give null"),
        ("select id, case when id > 0 then 1 end as x from e", "`case when id > 0 then 1 end`"),
        ("select count(*) as id, x from e group by x", "the column `e.x` is nullable"),
        ("select id, x from e order by id limit 1", "the column `e.x` is nullable"),
    ] {
        let refusal = refusal::<Row<i64>>(query);
        let (message, _) = refusal.split_once('\n').unwrap();
        assert_has(message, "`x` may be null");
        assert_has(message.split_once("`Option`: ").expect(query).1, reason);
        for remedy in ["optional: ", "with (x: required)", "with (x: default 0)"] {
            assert_has(&refusal, remedy);
        }
        rows::<Row<Option<i64>>>(query);
        for handler in ["required", "default 0"] {
            rows::<Row<i64>>(&format!("handle ({query}) with (x: {handler})"));
        }
    }
    assert_lacks(&refusal::<Row<i64>>("select id, x from e"), "outer join");
    assert_has(&refusal::<Row<i64>>("handle e with (x: optional)"), "`x` may be null");
}

#[test]
fn a_refused_query_is_not_run() {
    assert_has(&refusal::<Row<i64>>("select 1 / 0 as id, age as x from patients"), "may be null");
}

#[test]
fn what_cannot_be_null_needs_no_option() {
    assert_eq!(rows::<u8>("select age from patients where age > 8 order by age desc"), [71, 36]);
    assert_eq!(rows::<u8>("select coalesce(beds, 0) from wards order by id;"), [12, 0, 4]);
    assert_eq!(
        rows::<Option<u8>>("-- all\nselect beds from wards order by id"),
        [Some(12), None, Some(4)]
    );
    assert_eq!(rows::<Option<u8>>("select 1 from wards"), [Some(1); 3]);
    assert_eq!(rows::<usize>("count(wards)"), [3]);
}

#[test]
fn a_missing_column_or_a_wrong_type_is_refused_without_rows() {
    assert_has(&refusal::<Row<i64>>("select id from e"), "has no column `x`");
    assert_has(&refusal::<Row<bool>>("select id, s as x from e"), "`x` has the type string");
    assert_has(&refusal::<Row<Option<String>>>("select id, x from e"), "`x` has the type int");
    assert_has(&refusal::<Row<i64>>("select id, id * 1.5 as x from e"), "lose its fraction");
    assert_has(&refusal::<(i64, i64)>("select id, id as b, id as c from e"), "has 3 columns");
    assert_has(&refusal::<i64>("select id, s from e"), "cannot be read as i64");
    assert_has(&refusal::<i64>("fun(x) => x"), "function");
    for text in ["", "1; 2", "delete from wards", ":quit"] {
        refusal::<i64>(text);
    }
}

#[test]
fn no_value_is_changed_to_fit() {
    assert_has(&refusal::<u8>("{1, 300}"), "in row 2");
    assert_has(&refusal::<u64>("-1"), "-1");
    assert_has(&refusal::<f64>("9007199254740993"), "cannot hold");
    assert_has(&refusal::<f32>("0.123456789012"), "cannot hold");
    assert_has(&refusal::<char>("'ab'"), "cannot be read");
    assert_eq!(rows::<(f32, f64, f64)>("select 0.1::float8 a, 2 b, 2.5 c"), [(0.1, 2.0, 2.5)]);
    let texts = rows::<[String; 2]>("select 12.50 as a, date '2020-03-11' as b");
    assert_eq!(texts, [["12.50", "2020-03-11"]]);
}

#[test]
fn nested_results_are_checked_at_every_depth() {
    let query = "{(id: w.id, x: {(id: p.id, x: p.age) | p <- patients where p.ward = w.id}) \
                 | w <- wards where w.id = 1}";
    let inner = vec![Row { id: 1, x: Some(36) }, Row { id: 2, x: None }];
    assert_eq!(rows::<Row<Vec<Row<Option<u8>>>>>(query), [Row { id: 1, x: inner }]);
    let refused = refusal::<Row<Vec<Row<u8>>>>(query);
    assert_has(&refused, "`x.x` may be null");
    assert_has(&refused, "`patients.age`");
    let mended = rows::<Row<Vec<Row<u8>>>>(&format!("handle {query} with (x: (x: required))"));
    assert_eq!(mended[0].x, [Row { id: 1, x: 36 }]);

    let padded = "{(id: p.id, x: w) | p <- patients, outer w <- wards on w.id = p.ward}";
    type Ward = (u8, String, Option<u8>);
    assert_has(&refusal::<Row<Ward>>(padded), "outer join");
    assert_eq!(rows::<Row<Option<Ward>>>(padded)[2], Row { id: 3, x: None });
    assert_eq!(rows::<BTreeSet<u8>>("{{1, 2}}"), [BTreeSet::from([1, 2])]);
    assert_has(&refusal::<u8>("{1} union null"), "null or partial collection");
}

#[test]
fn options_of_opt_mode_are_options() {
    let mut session = sample();
    session.run(":mode opt").unwrap();
    let nested = session.query::<Option<Option<u8>>>("{none, some(none), some(some(1))}").unwrap();
    assert_eq!(BTreeSet::from_iter(nested), [None, Some(None), Some(Some(1))].into());
    assert!(session.query::<u8>("{r.x | r <- e}").is_err());
}

#[test]
fn serdes_attributes_hold() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(rename_all = "lowercase")]
    enum Name {
        Flu,
        Measles,
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Disease {
        #[serde(rename = "type")]
        kind: u8,
        #[serde(alias = "name")]
        title: Name,
        #[serde(default)]
        cases: u32,
        remark: Option<String>,
    }
    let flu = Disease { kind: 3, title: Name::Flu, cases: 0, remark: None };
    assert_eq!(rows::<Disease>("select * from diseases where type = 3"), [flu]);
    assert_has(&refusal::<Disease>("select * from diseases where type = 2"), "`cholera`");
    assert_has(&refusal::<Disease>("select s as name from e"), "has no column `type`");
    let slip = "select id as type, s as name, s as remarks from e";
    assert_has(&refusal::<Disease>(slip), "no column `remark`, though it has `remarks`");

    #[derive(Debug, Deserialize)]
    struct Flat<X> {
        #[serde(flatten)]
        _row: Row<X>,
    }
    assert_has(&refusal::<Flat<i64>>("select * from e"), "`x` may be null");
    assert_has(&refusal::<Flat<bool>>("select * from e"), "a boolean");
    assert!(rows::<Flat<Option<i64>>>("select * from e").is_empty());
    let any = rows::<serde_json::Value>("select id, beds from wards where id = 2");
    assert_eq!(any, [json!({ "id": 2, "beds": null })]);
}

#[test]
fn a_field_with_checks_of_its_own_hides_no_other() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Host {
        s: Ipv4Addr,
        x: i64,
    }
    assert_has(&refusal::<Host>("select s, x from e"), "`x` may be null");
    let host = Host { s: Ipv4Addr::new(192, 0, 2, 1), x: 1 };
    assert_eq!(rows::<Host>("select '192.0.2.1' as s, 1 as x"), [host]);
}

#[test]
fn rows_come_back_as_they_went_in() {
    let mut random = fastrand::Rng::with_seed(21);
    type Cells = (Option<String>, Vec<Option<i16>>, f32, Option<Row<bool>>);
    let mut row = |id| {
        let mut bag: Vec<_> = (0..random.usize(..3)).map(|_| Some(random.i16(..))).collect();
        bag.sort();
        let text = random.bool().then(|| random.char(..).to_string());
        Row { id, x: (text, bag, random.f32(), random.bool().then_some(Row { id, x: id > 9 })) }
    };
    let all: Vec<Row<Cells>> = (0..200).map(&mut row).collect();
    let mut session = Session::new();
    session.table("t", &all).unwrap();
    assert_eq!(session.query::<Row<Cells>>("t").unwrap(), all);
}

#[test]
fn an_option_makes_a_column_nullable_whatever_the_rows_hold() {
    let mut session = Session::new();
    let all = vec![Row { id: 1, x: Some("a") }, Row { id: 1, x: Some("a") }];
    session.table("t", &all[..]).unwrap();
    session.table("t", all).unwrap();
    assert_eq!(schema(&mut session, "t"), "{(id: int, x: string?)}");
    assert_eq!(session.query::<u8>("select count(*) from t").unwrap(), [2]);
    session.table("t", [(1, 'a')]).unwrap();
    assert_eq!(schema(&mut session, "t"), "{(column1: int, column2: string)}");
    session.table("t", [None, Some(true)]).unwrap();
    assert_eq!(schema(&mut session, "t"), "{(value: bool?)}");
    session.table("t", [json!({ "a": 1 }), json!({ "a": 2.5, "b": "x" })]).unwrap();
    assert_eq!(schema(&mut session, "t"), "{(a: decimal, b: string?)}");
}

#[test]
fn rows_that_do_not_show_their_types_need_a_declaration() {
    let mut session = Session::new();
    let (none, blank) = (Vec::<Row<Option<&str>>>::new(), [Row { id: 1, x: None::<&str> }]);
    assert_has(&session.table("t", &none).unwrap_err().to_string(), "no rows");
    assert_has(&session.table("t", &blank).unwrap_err().to_string(), "the type of `x`");
    session.run("create table t(id int primary key, x date);").unwrap();
    session.table("t", &none).unwrap();
    session.table("t", &blank).unwrap();
    session.table("t", [Row { id: 2, x: "2020-03-11" }]).unwrap();

    // The declaration holds, and a refusal changes nothing.
    assert!(session.table("t", [&blank[0], &blank[0]]).is_err());
    assert!(session.table("t", [Row { id: 2, x: "soon" }]).is_err());
    assert!(session.table("t", [json!({ "id": 1 })]).is_err());
    assert!(session.table("t", [json!({ "id": 1, "x": null, "y": 1 })]).is_err());
    assert!(session.table("t", [json!({ "id": null, "x": null })]).is_err());
    let later = session.query::<Option<String>>("select x + 1 from t").unwrap();
    assert_eq!(later, [Some("2020-03-12".into())]);
}

#[test]
fn a_value_that_no_table_holds_is_refused() {
    let mut session = Session::new();
    for refused in [
        session.table("t", [u64::MAX]),
        session.table("t", [f64::NAN]),
        session.table("t", [Ok::<u8, u8>(1)]),
        session.table("t", [BTreeMap::from([(1, 1)])]),
        session.table("t", [json!({ "a": 1 }), json!({ "a": "x" })]),
        session.table("", [1]),
    ] {
        assert!(refused.is_err());
    }
    assert!(session.run("t").is_err());
}

#[test]
fn a_replay_tells_what_differs() {
    let sandbox = Sandbox::new();
    sandbox.write("t.md", "```tertium\nnull> 1\n1 : int\nnull> 1 + 1\n3 : int\n```\n");
    let replay = Replay::run(sandbox.path("t.md")).unwrap();
    assert_eq!((replay.statements(), replay.failures()), (2, 1));
    assert_has(&replay.to_string(), "- 3 : int\n+ 2 : int");
    assert!(Replay::run(sandbox.path("none.md")).is_err());
}

#[test]
fn the_json_of_hosts_and_of_a_typing_derivation() {
    let sandbox = Sandbox::new();
    let hosts = sandbox.json(&[":sample", ":hosts select type from diseases where id = 1"]);
    assert_has(hosts["links"]["error"].as_str().unwrap(), "null in `type`");
    assert_eq!(hosts["links_default"]["value"], json!([{ "type": -1 }]));
    assert_eq!(hosts["fsharp"]["type"], "[(type: Nullable<int>)]");
    assert_eq!(hosts["quill"]["criteria"], json!(["yes", "no", "open"]));
    assert_eq!(hosts["handlers"]["required"]["value"], json!([]));

    let tree = &sandbox.json(&[":derive --type {x + 1 | x <- {null}}"])["tree"];
    assert_eq!((&tree["rule"], &tree["type"]), (&json!("t-for"), &json!("{int}")));
    assert_eq!(tree["premises"][0]["context"], json!([{ "name": "x", "type": "int" }]));
    assert_eq!(tree["premises"][1]["premises"][0]["rule"], "t-null");
}

#[test]
fn parameters_go_by_position_or_by_name_and_last_for_one_query() {
    let mut session = tertium::Session::new();
    let script =
        "create table p(id int not null, s text); insert into p values (1, 'a'), (2, null);";
    session.run(script).unwrap();
    let by_position = "select id from p where s = ? and id < ?";
    assert_eq!(session.query_with::<i64>(by_position, ("a", 2.5)).unwrap(), [1]);
    assert!(session.query_with::<i64>(by_position, ("a' or 'a' = 'a", 9)).unwrap().is_empty());
    let names = std::collections::BTreeMap::from([("p", None::<&str>)]);
    let by_name = "select id from p where s is not distinct from :p";
    assert_eq!(session.query_with::<i64>(by_name, &names).unwrap(), [2]);
    let message = |result: Result<Vec<i64>, Box<tertium::Diagnostic>>| {
        result.unwrap_err().message().to_string()
    };
    assert_eq!(message(session.query(by_name)), "the parameter `$p` has no value");
    assert!(
        message(session.query_with("select id + $1 as n from p", [None::<i64>]))
            .starts_with("`n` may be null")
    );
    assert!(
        message(session.query_with("select $1", [f64::NAN])).starts_with("`$1` must be a finite")
    );
}
