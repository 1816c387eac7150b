//! Verdicts on random pairs with metavariables and nested collections. A counterexample must replay,
//! and a proof must hold of particular terms in the metavariables' places.

use fastrand::Rng;
use serde_json::{Value as Json, json};
use tertium::Session;

const INSTANCES: [&str; 3] = [
    "let M(x) = {x, 1}; let P(x) = x > 1; let f(x) = x + 1; let F(s) = count(s)
let S = {1, 2, null}; let T = {2, 3}; let a = 1; let b = null",
    "let M(x) = {2} where isNull(x); let P(x) = isNull(x); let f(x) = coalesce(x, 2); let F(s) = min(s)
let S = {null}; let T = {1, 2}; let a = null; let b = 2",
    "let M(x) = {x * 2}; let P(x) = x = 1 or null; let f(x) = nullif(x, 1); let F(s) = sum(s)
let S = {1, 2}; let T = {} :: {int}; let a = 2; let b = 2",
];

/// Writes two terms at once, which mostly differ by laws and now and then by a slip.
struct Writer(Rng);

impl Writer {
    /// One of `forms`, each of which is `left ~ right`, with its holes filled.
    fn pair(&mut self, forms: &[&str], depth: usize, bound: bool) -> [String; 2] {
        let form = forms[self.0.usize(..forms.len())];
        let (left, right) = form.split_once(" ~ ").unwrap_or((form, form));
        let mut sides = [left, right].map(String::from);
        for hole in
            ["#A", "#B", "#X", "#i", "#j", "#p", "#q"].into_iter().filter(|h| form.contains(h))
        {
            let parts = match hole {
                "#A" | "#B" => self.set(depth - 1, bound),
                "#X" => self.set(depth - 1, true),
                "#i" | "#j" => self.int(depth.saturating_sub(1), bound),
                _ => self.test(depth - 1, bound),
            };
            sides = [0, 1].map(|i| sides[i].replace(hole, &format!("({})", parts[i])));
        }
        sides
    }

    fn int(&mut self, depth: usize, bound: bool) -> [String; 2] {
        let forms = ["a", "b", if bound { "x" } else { "1" }, "f(#i)", "F(#A)", "f(a) ~ f(b)"];
        self.pair(&forms[..if depth == 0 { 3 } else { 6 }], depth, bound)
    }

    fn test(&mut self, depth: usize, bound: bool) -> [String; 2] {
        let forms = ["P(#i)", "#i = #j ~ #j = #i", "#p and #q ~ #q and #p", "#p or not #p ~ true"];
        self.pair(&forms[..if depth == 0 { 2 } else { 4 }], depth, bound)
    }

    fn set(&mut self, depth: usize, bound: bool) -> [String; 2] {
        let forms = [
            "S",
            "T",
            "M(#i)",
            "{#i, #j} ~ {#j, #i}",
            "#A union #B ~ #B union #A",
            "#A intersect #B ~ #B intersect #A",
            "#A except #B ~ #B except #A",
            "#A where #p",
            "bigunion{#X | x <- #A}",
            "M(#i) where #i = #j ~ M(#j) where #i = #j",
        ];
        self.pair(&forms[..if depth == 0 { 4 } else { 10 }], depth, bound)
    }
}

fn last(script: &str) -> tertium::Answer {
    Session::new().run(script).unwrap_or_else(|error| panic!("{script}\n{error}")).pop().unwrap()
}

fn json_of(script: &str) -> Json {
    serde_json::from_str(&last(script).json()).unwrap()
}

#[test]
fn a_counterexample_replays_and_a_proof_holds_of_instances() {
    let (mut proved, mut refuted) = (0, 0);
    let cases: u64 = std::env::var("TERTIUM_CASES").map_or(1, |n| n.parse().unwrap());
    for seed in 0..24 * cases {
        let forms = ["#A", "{#A} union {#B} ~ {#B, #A}", "{(k: x, s: #X) | x <- #A}"];
        let sides = Writer(Rng::with_seed(seed)).pair(&forms, 3, false);
        let question = format!(":set search 1\n:equiv {} vs {}", sides[0], sides[1]);
        let values =
            |script: &str| sides.each_ref().map(|m| last(&format!("{script}\n{m}")).value());
        let verdict = last(&question);
        let text = verdict.text(1_000);
        if text.starts_with("equal") {
            for instance in INSTANCES {
                let [left, right] = values(instance);
                assert_eq!(left, right, "{question}\n{instance}");
            }
            proved += usize::from(text.contains("proved"));
        } else if text.starts_with("differ") {
            let script = text.lines().skip(1).take_while(|line| line.starts_with("let "));
            let [left, right] = values(&script.collect::<Vec<_>>().join("\n"));
            assert_ne!(left, right, "{question}\n{text}");
            refuted += 1;
        }
    }
    println!("checked {proved} proofs and {refuted} counterexamples");
    assert!(proved >= 11 && refuted >= 5, "{proved} proofs, {refuted} counterexamples");
}

#[test]
fn json_has_the_cases_of_a_function_and_what_a_variable_cannot_mention() {
    let verdict = json_of(":equiv bigunion{M(x) | x <- N} vs bigunion{M(1) where L | x <- N}");
    assert_eq!(verdict["cannot_mention"], json!({"L": ["x"]}));
    assert_eq!(
        json_of(":equiv f(1) vs f(null)")["variables"]["f"],
        json!({
            "cases": [{"arguments": [1], "result": 1}],
            "otherwise": 0,
            "text": "fun(x) => if x = 1 then 1 else 0",
        })
    );
}
