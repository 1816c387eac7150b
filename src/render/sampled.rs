//! What is said of the sample values at which an open term was evaluated.

use super::json::{self, Json};
use crate::calculus::syntax::show;
use crate::support::wording::{count, list};
use crate::verify::samples::Sampled;
use serde_json::json;

/// In place of a verdict that would rest on two functions being equal.
pub const FUNCTIONS: &str =
    "Functions cannot be compared, so nothing was. Apply this one to arguments.";

impl Sampled {
    /// `compared` says what was: "Each step was compared".
    pub fn remark(&self, compared: &str) -> String {
        let values = self
            .shown
            .iter()
            .map(|(x, v, ty)| format!("`{} = {}`", show::name(x), show::value(v, ty, 200)));
        let among = self.missing.map_or(String::new(), |missing| format!(", {missing} among them"));
        format!(
            "{compared} at {} of sample values{among}. The values shown are those at {}.",
            count(self.choices, "choice"),
            list(values, "and")
        )
    }

    pub fn add_to(&self, object: &mut Json) {
        let values = self.shown.iter().map(|(x, v, ty)| (x.to_string(), json::value(v, ty)));
        object["samples"] =
            json!({ "count": self.choices, "shown": Json::Object(values.collect()) });
    }
}
