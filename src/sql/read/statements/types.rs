//! `CREATE TYPE` and `CREATE DOMAIN`, and what a domain asks of a value that is cast to it.

use super::Skipped;
use super::formula::read_text;
use super::words::Words;
use crate::calculus::Name;
use crate::calculus::tables::{ColumnType, Domain, SqlType};
use crate::sql::read::casts::provided;
use crate::sql::read::names::{Column, Env};
use crate::sql::read::parse::parse_column;
use crate::sql::read::typed::Typed;
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{ColumnDef, ColumnOption, ColumnOptionDef, DataType};

impl<'a> Reader<'a> {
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
            self.create_domain(name, words.rest().text)?;
        } else if words.eat("as enum") {
            let labels = labels(&mut words)?;
            self.revision.types.insert(name, ColumnType::from(SqlType::Enum(labels.into())));
        } else {
            // Its columns are kept as text, and it can be dropped.
            self.revision.catalogue.domains.insert(name.clone(), Domain::default());
            self.revision.skip(Skipped::Routine("type", name));
        }
        Ok(true)
    }

    fn create_domain(&mut self, name: Name, definition: &str) -> Result<()> {
        let ColumnDef { name: _, data_type, options } =
            self.kept(&parse_column(&format!("value {definition}"))?);
        let mut ty = self.declared_type(&data_type)?;
        let mut domain =
            self.domain_of(&data_type).map(|(_, base)| base.clone()).unwrap_or_default();
        for ColumnOptionDef { name: _, option } in options {
            match option {
                ColumnOption::Null => {}
                ColumnOption::NotNull => domain.conditions.push("value IS NOT NULL".into()),
                ColumnOption::Check(check) => domain.conditions.push(check.expr.to_string()),
                ColumnOption::Default(expr) => domain.default = Some(expr.to_string()),
                ColumnOption::Collation(by) => self.collate(&name, ty.as_mut(), &by)?,
                other => return Err(unsupported(format!("{other} in a domain"))),
            }
        }
        self.revision.types.extend(ty.map(|ty| (name.clone(), ty)));
        self.revision.catalogue.domains.insert(name, domain);
        Ok(())
    }

    /// The enum or domain that `ty` names, if it names one.
    pub(super) fn named_type(&self, ty: &DataType) -> Option<Name> {
        let DataType::Custom(name, _) = ty else { return None };
        self.declared_type_named(name).ok()?
    }

    pub(super) fn domain_of(&self, ty: &DataType) -> Option<(&'a Name, &'a Domain)> {
        self.catalogue().domains.get_key_value(&self.named_type(ty)?)
    }

    /// `value`, or an error if `ty` is a domain that does not allow it.
    pub(in crate::sql::read) fn within_domain(&self, value: Typed, ty: &DataType) -> Result<Typed> {
        let Some((name, domain)) = self.domain_of(ty) else { return Ok(value) };
        let env = Env::default().inside(&[Column::new(None, "value".into(), value.clone())]);
        let mut term = value.term;
        for source in &domain.conditions {
            let condition =
                read_text(source, self.scope, |reader, expr| reader.condition(expr, &env))?;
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
