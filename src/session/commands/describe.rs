//! `:tables NAME`: one table's columns, types and constraints.

use crate::calculus::syntax::show;
use crate::calculus::tables::{
    Action, ColumnDefault, Constraints, ForeignKey, Key, KeyKind, KeyPart, Match, Nulls, Table,
    Timing,
};
use crate::calculus::{Collection, Mode, Name};
use crate::render::View;
use crate::render::blocks::Block;
use crate::render::markup::{Line, Style, broken};
use crate::semantics::check::Author;
use crate::session::words::Word;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use crate::support::wording::{count, join};
use serde_json::{Value as Json, json};

struct Description {
    name: Name,
    /// `3 rows`, or `a view`.
    size: String,
    /// Each column's name, type, and what else is declared of it.
    columns: Vec<[String; 3]>,
    constraints: Vec<String>,
}

pub fn describe(session: &Session, word: &Word, call: &mut Call) -> Result<()> {
    let scope = &session.scope;
    let views = || scope.definitions_in(Mode::Sql).filter(|found| found.is_view());
    let names: Vec<&Name> = scope.tables.names().chain(views().map(|view| &view.name)).collect();
    // As in SQL, the default schema may be named, and case does not matter.
    let bare = ["public.", "main."].iter().find_map(|schema| word.text.strip_prefix(schema));
    let bare = bare.unwrap_or(&word.text).to_lowercase();
    let exact = names.iter().find(|name| name.as_str() == word.text);
    let Some(&name) = exact.or_else(|| names.iter().find(|name| name.to_lowercase() == bare))
    else {
        let error = Error::new(format!("there is no table `{}`", word.text)).at(word.span);
        let help = names.is_empty().then_some("`:sample` declares a few");
        return Err(error.suggest(&word.text, names).maybe_help(help));
    };
    call.report(match views().find(|view| view.name == *name).map(|view| &view.author) {
        Some(Author::CreateView(view)) => {
            let columns = view.columns.iter();
            let columns = columns.map(|(c, ty)| [show::label(c), ty.name().into(), String::new()]);
            let (name, size) = (name.clone(), "a view".into());
            Description { name, size, columns: columns.collect(), constraints: Vec::new() }
        }
        _ => of_table(name, scope.tables.table(name)?)?,
    })
}

fn of_table(name: &Name, table: &Table) -> Result<Description> {
    let mut columns = Vec::new();
    for (label, ty) in table.schema().iter() {
        let declared = table.column_type(label)?;
        let shown = if declared.base().is_some() { declared.to_string() } else { ty.to_string() };
        let nulls = if ty.is_option() { "may be null" } else { "not null" };
        let default = match table.constraints().defaults.get(label) {
            None => String::new(),
            Some(ColumnDefault::Expression(text)) => format!(", default {text}"),
            Some(ColumnDefault::Sequence(..)) => ", numbered automatically".into(),
            Some(ColumnDefault::Generated(formula)) => format!(", generated as {}", formula.source),
        };
        columns.push([show::label(label), shown, format!("{nulls}{default}")]);
    }
    let rows = table.fetched()?.map(|rows| rows.count(Collection::Bag));
    let size = rows.map_or("not fetched".into(), |n| count(n, "row"));
    Ok(Description { name: name.clone(), size, columns, constraints: rules(table.constraints()) })
}

fn rules(constraints: &Constraints) -> Vec<String> {
    let validity = |is_validated| if is_validated { "" } else { " not valid" };
    let checks = constraints
        .checks
        .iter()
        .map(|c| format!("check ({}){}", c.condition.source, validity(c.is_validated)));
    let references =
        constraints.foreign_keys.iter().map(|key| reference(key) + validity(key.is_validated));
    constraints.keys.iter().map(key).chain(references).chain(checks).collect()
}

fn key(key: &Key) -> String {
    let part = |part: &KeyPart| match part {
        KeyPart::Column(label) => show::label(label),
        KeyPart::Computed(formula) => formula.source.clone(),
    };
    let kind = match (key.kind, key.nulls) {
        (KeyKind::Primary, _) => "primary key",
        (_, Nulls::Distinct) => "unique",
        (_, Nulls::NotDistinct) => "unique nulls not distinct",
    };
    let filter =
        key.filter.as_ref().map_or(String::new(), |only| format!(" where {}", only.source));
    format!("{kind} ({}){filter}", join(key.parts.iter().map(part), ", "))
}

fn reference(key: &ForeignKey) -> String {
    let listed = |labels: &[Name]| join(labels.iter().map(|label| show::label(label)), ", ");
    let mut text =
        format!("foreign key ({}) references {}", listed(&key.columns), show::name(&key.parent));
    if !key.parent_columns.is_empty() {
        text += &format!(" ({})", listed(&key.parent_columns));
    }
    if key.matching == Match::Full {
        text += " match full";
    }
    for (event, action) in [("delete", key.on_delete), ("update", key.on_update)] {
        let action = match action {
            Action::Nothing => continue,
            Action::Restrict => "restrict",
            Action::Cascade => "cascade",
            Action::SetNull => "set null",
            Action::SetDefault => "set default",
        };
        text += &format!(" on {event} {action}");
    }
    text + match key.timing {
        Timing::Immediate => "",
        Timing::Deferrable => " deferrable",
        Timing::Deferred => " deferrable initially deferred",
    }
}

impl crate::render::Report for Description {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let width = |i: usize| {
            self.columns.iter().map(|c| Line::plain(&c[i]).width()).max().unwrap_or(0) + 2
        };
        let (names, types) = (width(0), width(1));
        let heading = Line::of(Style::Strong, show::name(&self.name))
            .then(Style::Dim, format!("  -- {}", self.size));
        let columns = self.columns.iter().map(|[name, ty, rest]| {
            let line = Line::plain(name).padded(names).then(Style::Keyword, ty);
            line.padded(names + types).then(Style::Plain, rest)
        });
        let body = columns.chain(self.constraints.iter().map(Line::plain));
        let lines = [heading].into_iter().chain(body.map(|line| line.indented(2)));
        vec![Block::Code(broken(lines.collect(), view.width))]
    }

    fn json(&self) -> Json {
        let column =
            |[name, ty, rest]: &[String; 3]| json!({ "name": name, "type": ty, "declared": rest });
        let columns: Vec<Json> = self.columns.iter().map(column).collect();
        json!({ "name": self.name.as_str(), "columns": columns, "constraints": self.constraints })
    }
}
