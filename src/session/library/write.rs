//! One of Rust's values as a [`Datum`], which keeps each `Some`.

use crate::render::Datum;
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, too_deep};
use serde::ser::{self, Impossible, Serialize, Serializer};

/// What `serde_json` calls the struct that holds a number's digits.
const JSON_NUMBER: &str = "$serde_json::private::Number";

pub fn datum(value: &impl Serialize) -> Result<Datum> {
    Writer::default().part(value)
}

/// The float with the same digits, so that `0.1_f32` is 0.1.
pub fn widened(x: f32) -> f64 {
    x.to_string().parse().unwrap_or(f64::from(x))
}

impl ser::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Error {
        Error::new(message)
    }
}

#[derive(Default)]
struct Writer {
    depth: usize,
    labels: Vec<String>,
    parts: Vec<Datum>,
}

impl Writer {
    fn part(&self, value: &(impl Serialize + ?Sized)) -> Result<Datum> {
        if self.depth > NESTING {
            return Err(too_deep());
        }
        value.serialize(Writer { depth: self.depth + 1, ..Writer::default() })
    }

    fn push(&mut self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        self.parts.push(self.part(value)?);
        Ok(())
    }

    fn label(&mut self, label: String) -> Result<()> {
        if self.labels.contains(&label) {
            return Err(Error::new(format!("two fields are named `{label}`")));
        }
        self.labels.push(label);
        Ok(())
    }

    /// The parts of a tuple are named as the columns of SQL's `VALUES` are.
    fn record(self) -> Result<Datum> {
        if let ([JSON_NUMBER], [Datum::String(digits)]) =
            (&Vec::from_iter(self.labels.iter().map(String::as_str))[..], &self.parts[..])
        {
            return Ok(digits.parse().map_or_else(|_| Datum::Decimal(digits.clone()), Datum::Int));
        }
        let labels = self.labels.into_iter().chain((1..).map(|i| format!("column{i}")));
        Ok(Datum::Record(labels.zip(self.parts).collect()))
    }
}

fn int<N: TryInto<i64> + std::fmt::Display + Copy>(n: N) -> Result<Datum> {
    let beyond = |_| Error::new(format!("{n} does not fit an int, which has 64 bits"));
    n.try_into().map(Datum::Int).map_err(beyond)
}

fn variant<T>(name: &str, variant: &str) -> Result<T> {
    Err(Error::unsupported(format!("a variant with data, such as `{name}::{variant}`,")))
}

/// The methods that have no type parameter, each as its arguments and its result.
macro_rules! methods {
    ($this:ident; $($name:ident($($x:tt: $ty:ty),*) -> $ok:ty = $body:expr;)*) => {
        $(fn $name($this, $($x: $ty),*) -> Result<$ok> { $body })*
    };
}

type Never = Impossible<Datum, Error>;

impl Serializer for Writer {
    type Ok = Datum;
    type Error = Error;
    type SerializeSeq = Writer;
    type SerializeTuple = Writer;
    type SerializeTupleStruct = Writer;
    type SerializeMap = Writer;
    type SerializeStruct = Writer;
    type SerializeTupleVariant = Never;
    type SerializeStructVariant = Never;

    methods! { self;
        serialize_bool(b: bool) -> Datum = Ok(Datum::Bool(b));
        serialize_i8(n: i8) -> Datum = int(n);
        serialize_i16(n: i16) -> Datum = int(n);
        serialize_i32(n: i32) -> Datum = int(n);
        serialize_i64(n: i64) -> Datum = int(n);
        serialize_i128(n: i128) -> Datum = int(n);
        serialize_u8(n: u8) -> Datum = int(n);
        serialize_u16(n: u16) -> Datum = int(n);
        serialize_u32(n: u32) -> Datum = int(n);
        serialize_u64(n: u64) -> Datum = int(n);
        serialize_u128(n: u128) -> Datum = int(n);
        serialize_f32(x: f32) -> Datum = Ok(Datum::Float(widened(x)));
        serialize_f64(x: f64) -> Datum = Ok(Datum::Float(x));
        serialize_char(c: char) -> Datum = Ok(Datum::String(c.into()));
        serialize_str(text: &str) -> Datum = Ok(Datum::String(text.into()));
        serialize_bytes(_: &[u8]) -> Datum = Err(Error::unsupported("a string of bytes"));
        serialize_none() -> Datum = Ok(Datum::Option(None));
        serialize_unit() -> Datum = Ok(Datum::Option(None));
        serialize_unit_struct(_: &str) -> Datum = self.record();
        serialize_unit_variant(_: &str, _: u32, name: &str) -> Datum = self.serialize_str(name);
        serialize_seq(_: Option<usize>) -> Writer = Ok(self);
        serialize_tuple(_: usize) -> Writer = Ok(self);
        serialize_tuple_struct(_: &str, _: usize) -> Writer = Ok(self);
        serialize_map(_: Option<usize>) -> Writer = Ok(self);
        serialize_struct(_: &str, _: usize) -> Writer = Ok(self);
        serialize_tuple_variant(name: &str, _: u32, v: &str, _: usize) -> Never = variant(name, v);
        serialize_struct_variant(name: &str, _: u32, v: &str, _: usize) -> Never = variant(name, v);
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Datum> {
        Ok(Datum::Option(Some(Box::new(self.part(value)?))))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<Datum> {
        self.part(value)
    }

    fn serialize_newtype_variant<T>(self, name: &str, _: u32, v: &str, _: &T) -> Result<Datum>
    where
        T: Serialize + ?Sized,
    {
        variant(name, v)
    }
}

/// Each of serde's ways to write the parts of a value: how to add one, and how to end.
macro_rules! compounds {
    ($($name:ident $push:ident $end:expr;)*) => {$(
        impl ser::$name for Writer {
            type Ok = Datum;
            type Error = Error;

            fn $push<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.push(value)
            }

            fn end(self) -> Result<Datum> {
                $end(self)
            }
        }
    )*};
}

compounds! {
    SerializeSeq serialize_element |writer: Writer| Ok(Datum::Bag(writer.parts));
    SerializeTuple serialize_element Writer::record;
    SerializeTupleStruct serialize_field Writer::record;
}

impl ser::SerializeStruct for Writer {
    type Ok = Datum;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, label: &str, value: &T) -> Result<()> {
        self.label(label.into())?;
        self.push(value)
    }

    fn skip_field(&mut self, label: &'static str) -> Result<()> {
        self.serialize_field(label, &())
    }

    fn end(self) -> Result<Datum> {
        self.record()
    }
}

impl ser::SerializeMap for Writer {
    type Ok = Datum;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        match self.part(key)? {
            Datum::String(label) => self.label(label),
            _ => Err(Error::new("a map is a record, so its keys must be strings")),
        }
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.push(value)
    }

    fn end(self) -> Result<Datum> {
        self.record()
    }
}
