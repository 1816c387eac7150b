//! `CREATE TYPE` and `CREATE DOMAIN`, and what a domain asks of a value that is cast to it.

use super::Skipped;
use super::formula::read_text;
use super::words::Words;
use crate::calculus::Name;
use crate::calculus::tables::{ColumnType, SqlType};
use crate::sql::read::Reader;
use crate::sql::read::casts::provided;
use crate::sql::read::names::{Column, Env};
use crate::sql::read::parse::parse_column;
use crate::sql::read::typed::Typed;
use crate::support::error::{Error, Result};
use sqlparser::ast::{ColumnOption, ColumnOptionDef, DataType};

impl Reader<'_> {
    pub(super) fn create_type(&mut self, mut words: Words) -> Result<bool> {
        let Some(verb) = words.eat_any(&["create type", "create domain"]) else { return Ok(false) };
        let name = self.placed(&words.qualified()?)?;
        if self.revision.types.contains_key(&name)
            || self.revision.catalogue.domains.contains_key(&name)
        {
            return Err(Error::new(format!("the type `{name}` exists already")));
        }
        if verb == "create domain" {
            words.eat("as");
            let mut column = self.kept(&parse_column(&format!("value {}", words.rest().text))?);
            self.revision
                .types
                .extend(self.declared_type(&column.data_type)?.map(|ty| (name.clone(), ty)));
            if let Some(base) =
                self.domain_of(&column.data_type).and_then(|own| self.catalogue().domains.get(&own))
            {
                let base = parse_column(base)?;
                column.options.splice(0..0, base.options);
                column.data_type = base.data_type;
            }
            self.revision.catalogue.domains.insert(name, column.to_string());
        } else if words.eat("as enum") {
            let labels = labels(&mut words)?;
            self.revision.types.insert(name, ColumnType::from(SqlType::Enum(labels.into())));
        } else {
            // Its columns are kept as text, and it can be dropped.
            self.revision.catalogue.domains.insert(name.clone(), "value text".into());
            self.revision.skip(Skipped::Routine("type", name));
        }
        Ok(true)
    }

    /// `value`, or an error if `ty` is a domain that does not allow it.
    pub(in crate::sql::read) fn within_domain(&self, value: Typed, ty: &DataType) -> Result<Typed> {
        let Some((name, definition)) =
            self.domain_of(ty).and_then(|name| self.catalogue().domains.get_key_value(&name))
        else {
            return Ok(value);
        };
        let (columns, mut term) = ([Column::new(None, "value".into(), value.clone())], value.term);
        for ColumnOptionDef { name: _, option } in parse_column(definition)?.options {
            let source = match option {
                ColumnOption::Check(check) => check.expr.to_string(),
                ColumnOption::NotNull => "value IS NOT NULL".into(),
                _ => continue,
            };
            let condition = read_text(&source, self.scope, |reader, expr| {
                reader.condition(expr, &Env::default().inside(&columns))
            })?;
            term = provided(&condition, &format!("the domain `{name}` requires {source}"), &term);
        }
        Ok(Typed::new(term, value.ty))
    }
}

fn labels(words: &mut Words) -> Result<Vec<Name>> {
    let mut labels: Vec<Name> = Vec::new();
    words.expect("(")?;
    while !words.eat(")") {
        if !labels.is_empty() {
            words.expect(",")?;
        }
        let place = words.place();
        let label = Name::from(words.string().ok_or_else(|| words.expected("a quoted label"))?);
        if labels.contains(&label) {
            return Err(Error::new(format!("the label '{label}' is listed twice")).at(place));
        }
        labels.push(label);
    }
    words.expect_end()?;
    Ok(labels)
}
