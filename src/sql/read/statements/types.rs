//! `CREATE TYPE` and `CREATE DOMAIN`.

use super::words::Words;
use super::{Change, Revision, Skipped};
use crate::calculus::Name;
use crate::calculus::tables::{ColumnType, SqlType};
use crate::sql::read::Reader;
use crate::sql::read::parse::parse_column;
use crate::support::error::{Error, Result};

impl Reader<'_> {
    pub(super) fn create_type(&mut self, mut words: Words) -> Result<Option<Change>> {
        let Some(verb) = words.eat_any(&["create type", "create domain"]) else { return Ok(None) };
        let mut revision = Revision::new(self.scope);
        let name = self.placed(&words.qualified()?)?;
        if revision.types.contains_key(&name) || revision.catalogue.domains.contains_key(&name) {
            return Err(Error::new(format!("the type `{name}` exists already")));
        }
        if verb == "create domain" {
            words.eat("as");
            let mut column = self.kept(&parse_column(&format!("value {}", words.rest().text))?);
            revision
                .types
                .extend(self.declared_type(&column.data_type)?.map(|ty| (name.clone(), ty)));
            if let Some(base) =
                self.domain_of(&column.data_type).and_then(|own| self.catalogue().domains.get(&own))
            {
                let base = parse_column(base)?;
                column.options.splice(0..0, base.options);
                column.data_type = base.data_type;
            }
            revision.catalogue.domains.insert(name, column.to_string());
        } else if words.eat("as enum") {
            let labels = labels(&mut words)?;
            revision.types.insert(name, ColumnType::from(SqlType::Enum(labels.into())));
        } else {
            // Its columns are kept as text, and it can be dropped.
            revision.catalogue.domains.insert(name.clone(), "value text".into());
            revision.skip(Skipped::Routine("type", name));
        }
        Ok(Some(revision.into()))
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
