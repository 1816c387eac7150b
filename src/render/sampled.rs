//! What is said of the sample values at which an open term was evaluated.

use super::json::{self, Json};
use crate::calculus::syntax::show;
use crate::calculus::{Name, Type, Value};
use crate::support::wording::{count, join, list};
use crate::verify::metavariable::Finite;
use crate::verify::samples::Sampled;
use serde_json::json;

/// In place of a verdict that would rest on two functions being equal.
pub const FUNCTIONS: &str =
    "Functions cannot be compared, so nothing was. Apply this one to arguments.";

/// What follows `let` to give a variable this value: `x = 1`, or `M(x) = {}` for a metavariable.
pub fn binding(x: &Name, value: &Value, ty: &Type, room: usize) -> String {
    match value {
        Value::Closure(f) => format!("{}({}) = {}", show::name(x), join(&f.params, ", "), f.body),
        _ => format!("{} = {}", show::name(x), show::value(value, ty, room)),
    }
}

pub fn binding_json(value: &Value, ty: &Type) -> Json {
    let (Value::Closure(f), Some(finite), Type::Fun(params, result)) =
        (value, Finite::of(value), ty)
    else {
        return json::value(value, ty);
    };
    let case = |(args, v): &(Vec<Value>, Value)| {
        let args: Json = args.iter().zip(&**params).map(|(v, ty)| json::value(v, ty)).collect();
        json!({ "arguments": args, "result": json::value(v, result) })
    };
    json!({
        "cases": finite.cases.iter().map(case).collect::<Json>(),
        "otherwise": json::value(&finite.otherwise, result),
        "text": format!("fun({}) => {}", join(&f.params, ", "), f.body),
    })
}

impl Sampled {
    /// `compared` says what was: "Each step was compared".
    pub fn remark(&self, compared: &str) -> String {
        let values = self.shown.iter().map(|(x, v, ty)| format!("`{}`", binding(x, v, ty, 200)));
        let among = self.missing.map_or(String::new(), |missing| format!(", {missing} among them"));
        format!(
            "{compared} at {} of sample values{among}. The values shown are those at {}.",
            count(self.choices, "choice"),
            list(values, "and")
        )
    }

    pub fn add_to(&self, object: &mut Json) {
        let values = self.shown.iter().map(|(x, v, ty)| (x.to_string(), binding_json(v, ty)));
        object["samples"] =
            json!({ "count": self.choices, "shown": Json::Object(values.collect()) });
    }
}
