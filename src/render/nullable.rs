//! `:nullable`: the type with a `?` on what may be null, and a database that gives each null.

use super::blocks::Block;
use super::equiv::Inputs;
use super::json::Json;
use super::markup::{Line, Style};
use super::{Report, View};
use crate::calculus::syntax::show;
use crate::calculus::{Name, Type};
use crate::support::wording::{join, list};
use crate::verify::equiv::Witness;
use crate::verify::nulls::Doubt;
use serde_json::json;

pub struct NullableReport {
    /// A function's parameters, as the start of its type.
    pub lead: String,
    pub ty: Type,
    /// For a term with variables, the least sets of them that let a null in.
    pub causes: Option<Vec<Vec<Name>>>,
    pub doubts: Vec<(Doubt, Option<Box<Witness>>)>,
    pub shows_witnesses: bool,
}

fn named(path: &[Name]) -> String {
    match path {
        [] => "the value".into(),
        _ => format!("`{}`", join(path.iter().map(|label| show::label(label)), ".")),
    }
}

/// "may be null if x or y may be"
fn dependence(ty: &Type, sets: &[Vec<Name>]) -> String {
    let (verb, so) = if ty.is_nullable() && ty.inner().is_base() {
        ("be null", "be")
    } else {
        ("hold a null", "")
    };
    let together = |set: &Vec<Name>| match set.len() {
        1 => set[0].to_string(),
        2 => format!("both {}", list(set, "and")),
        _ => format!("all of {}", list(set, "and")),
    };
    match sets {
        [] => "never null, nor is any part of it".into(),
        [only] if only.is_empty() => format!("may {verb} even if no variable does"),
        sets => format!("may {verb} if {} may {so}", list(sets.iter().map(together), "or"))
            .trim_end()
            .into(),
    }
}

impl Report for NullableReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut lines = vec![Line::plain(format!("{}{}", self.lead, self.ty))];
        lines.extend(self.causes.iter().map(|sets| Line::plain(dependence(&self.ty, sets))));
        let (mut blocks, mut unconfirmed) = (vec![Block::Code(lines)], Vec::new());
        for (Doubt { path, open }, witness) in &self.doubts {
            let Some(witness) = witness else {
                unconfirmed.push(named(path));
                continue;
            };
            if self.shows_witnesses {
                let inputs = Inputs { open, witness };
                let place = if inputs.is_empty() { "." } else { " with:" };
                let text = format!("There is a null in {}{place}", named(path));
                let mut shown = inputs.tables(&view.indented());
                shown.push(Block::Code(inputs.variables()));
                blocks.extend([Block::Prose(Style::Plain, text), Block::Indented(shown)]);
            }
        }
        if !unconfirmed.is_empty() {
            let text = format!(
                "For {}, neither a null nor a proof that there is none was found.",
                list(unconfirmed, "and")
            );
            blocks.push(Block::Prose(Style::Dim, text));
        }
        blocks
    }

    fn json(&self) -> Json {
        let row = self.ty.row();
        let column = |name: &str, ty: &Type| {
            // A null row has a null in every column.
            let is_here = |doubt: &Doubt| doubt.path.is_empty() || doubt.path == [name];
            let mut doubts = self.doubts.iter().filter(|(doubt, _)| is_here(doubt));
            let witness = doubts.find_map(|(Doubt { open, .. }, witness)| {
                Some(Inputs { open, witness: witness.as_ref()? }.json(json!({})))
            });
            json!({ "name": name, "nullable": ty.is_option() || row.is_option(), "witness": witness })
        };
        let columns: Vec<Json> = match row.present().fields() {
            Some(fields) => fields.iter().map(|(label, ty)| column(label, ty)).collect(),
            None => vec![column("value", row)],
        };
        let mut object = json!({ "type": format!("{}{}", self.lead, self.ty), "columns": columns });
        if let Some(sets) = &self.causes {
            let names = |set: &Vec<Name>| Json::from_iter(set.iter().map(Name::as_str));
            object["null_if"] = sets.iter().map(names).collect();
            object["text"] = dependence(&self.ty, sets).into();
        }
        object
    }
}
