//! The typing rule for `handle`, which gives every field of the query an instruction.

use super::infer::{Checker, Context};
use super::names::Local;
use crate::calculus::syntax::show;
use crate::calculus::tables::nullable;
use crate::calculus::term::Handlers;
use crate::calculus::{Base, Handler, Kind, NullCollections, Term, Type, Value, scalar};
use crate::semantics::nullable::tracked_type;
use crate::support::error::{Error, Result, Span};
use crate::support::wording::list;
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub fn handle(
        &mut self,
        query: &Term,
        handlers: &Handlers,
        at: &Context<'a>,
    ) -> Result<(Kind, Type)> {
        let locals = at.locals.keys().map(|x| (x.clone(), Local::Hidden)).collect();
        let inside = Context { mode: at.mode.for_sql(), locals, statement: None, ..at.clone() };
        let (query, _) = self.closed(query, &inside, Base::Int)?;
        self.elaborated.insert(query.id(), query.clone());
        // A handler says what to do with a null field, and has nothing to say of a null collection.
        if !NullCollections::of(&query).is_empty() {
            return Err(Error::unsupported("`handle` of a query with null collections")
                .at(at.place(&query))
                .help("opt mode reads a stored one as an option"));
        }
        let tracked = tracked_type(&query)?;
        if query.ty().columns().is_none() {
            let message = format!("`handle` needs a set of records, not {}", query.ty());
            return Err(Error::new(message).at(at.place(&query)));
        }
        let mut completion =
            Completion { place: &|span| at.site.place(span), unhandled: Vec::new() };
        let (handlers, row) = completion.record(handlers, None, tracked.inner(), "")?;
        if !completion.unhandled.is_empty() {
            return Err(Error::new(format!(
                "{} may be null, and the handler does not say what then",
                list(completion.unhandled, "and")
            ))
            .help(
                "add an entry that is `optional`, `required` or `default v`; `*` stands for all \
                 other fields",
            ));
        }
        let ty = query.ty().with_elements(row);
        Ok((Kind::Handle(query, Arc::new(handlers)), ty))
    }
}

/// What the text says of one part of a row.
#[derive(Clone, Copy)]
struct Entry<'h> {
    /// The entry that names this part.
    own: Option<&'h Handler>,
    /// The nearest `*`.
    others: Option<&'h Handler>,
    span: Option<Span>,
}

/// Works out the handler for each part of a row, and the type that it gives. The types that it
/// takes have a `?` on all that may be null.
struct Completion<'p> {
    place: &'p dyn Fn(Option<Span>) -> Option<Span>,
    unhandled: Vec<String>,
}

impl Completion<'_> {
    /// `prefix` leads to the record, and `others` is the `*` around it.
    fn record(
        &mut self,
        handlers: &Handlers,
        others: Option<&Handler>,
        tracked: &Type,
        prefix: &str,
    ) -> Result<(Handlers, Type)> {
        // If it may be the null record, then so may each field be null.
        let row = if tracked.is_option() { nullable(&tracked.implicit()) } else { tracked.clone() };
        let columns = row.as_record()?;
        if let Some((label, _, span)) =
            handlers.fields.iter().find(|entry| columns.get(&entry.0).is_none())
        {
            let error = Error::new(format!("the query has no field `{prefix}{label}`"));
            return Err(error.at((self.place)(*span)).suggest(label, columns.labels()));
        }
        let (mut fields, mut types) = (Vec::new(), Vec::new());
        for (label, tracked) in columns.iter() {
            let named = handlers.fields.iter().find(|entry| entry.0 == *label);
            let entry = Entry {
                own: named.map(|entry| &entry.1),
                others: handlers.others.as_deref().or(others),
                span: named.and_then(|entry| entry.2),
            };
            let (handler, ty) = self.part(entry, tracked, &format!("{prefix}{label}"))?;
            types.push((label.clone(), ty));
            fields.push((label.clone(), handler, entry.span));
        }
        Ok((Handlers { fields, others: None }, Type::record(types)))
    }

    fn part(&mut self, entry: Entry, tracked: &Type, path: &str) -> Result<(Handler, Type)> {
        let ty = tracked.implicit();
        if ty.is_collection() {
            let (handler, element) = self.part(entry, tracked.inner(), path)?;
            return Ok((Handler::Each(Box::new(handler)), ty.with_elements(element)));
        }
        let span = (self.place)(entry.span);
        if ty.is_sum() {
            return Err(Error::unsupported(format!("`handle` of the sum in `{path}`"))
                .at(span)
                .help("take it apart with `case` in the query"));
        }
        if ty.fields().is_some() {
            // One word for a whole record is a `*` for its fields.
            let (named, others) = match entry.own {
                Some(Handler::Fields(named)) => (named, entry.others),
                own => (&Handlers::default(), own.or(entry.others)),
            };
            let completed = self.record(named, others, tracked, &format!("{path}."));
            let (handlers, ty) = completed.map_err(|error| error.at(span))?;
            return Ok((Handler::Fields(handlers), ty));
        }
        let handler = match entry.own.or(entry.others) {
            // `*: default 0` is for the fields that need it.
            Some(Handler::Default(_)) if entry.own.is_none() && !tracked.is_option() => {
                Handler::Required
            }
            Some(Handler::Default(value)) => {
                Handler::Default(default(value, path, &ty).map_err(|error| error.at(span))?)
            }
            Some(Handler::Optional) => return Ok((Handler::Optional, Type::option(ty))),
            Some(Handler::Required) => Handler::Required,
            Some(Handler::Fields(_) | Handler::Each(_)) => {
                return Err(Error::new(format!("`{path}` holds {ty}, which has no fields"))
                    .at(span)
                    .help("give it `optional`, `required` or `default v`"));
            }
            None => {
                if tracked.is_option() {
                    self.unhandled.push(format!("`{path}`"));
                }
                Handler::Required
            }
        };
        Ok((handler, ty))
    }
}

fn default(value: &Value, label: &str, ty: &Type) -> Result<Value> {
    match (value.base(), ty.scalar()) {
        (None, _) => Err(Error::new(format!("the default for `{label}` cannot be null"))),
        (
            Some(Base::Int | Base::Decimal | Base::Float),
            Some(to @ (Base::Decimal | Base::Float)),
        ) => scalar::convert(value, to),
        (given, wanted) if given == wanted => Ok(value.clone()),
        _ => Err(Error::new(format!(
            "the default for `{label}` must be {ty}, not {}",
            show::constant(value)
        ))),
    }
}
