//! A schema's facts as they are declared, with every type still a name.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declarations {
    pub name: String,
    pub entities: Vec<EntityDeclaration>,
    pub types: Vec<TypeDeclaration>,
    /// Rules, and what they draw on. [`super::logic`] lists the forms.
    pub logic: Vec<super::Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct EntityDeclaration {
    pub name: String,
    pub is_abstract: bool,
    pub supertypes: Vec<String>,
    pub attributes: Vec<AttributeDeclaration>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AttributeDeclaration {
    pub name: String,
    /// The supertype whose attribute this one narrows or derives.
    pub redeclares: Option<String>,
    pub optional: bool,
    /// Absent when the attribute is derived, which Part 21 writes as `*`.
    pub kind: Option<TypeName>,
}

/// A named type inside any number of aggregates, outermost first.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeName {
    pub aggregates: Vec<Aggregate>,
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aggregate {
    pub shape: Shape,
    /// How many members it has.
    pub least: usize,
    pub most: Option<usize>,
    /// `OF OPTIONAL`: a member may be `$`.
    pub has_gaps: bool,
    /// `OF UNIQUE`
    pub is_unique: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Its members are distinct, and have no order.
    Set,
    /// Its members have no order.
    Bag,
    List,
    /// With its first index, unless that is an expression.
    Array(Option<i32>),
}

impl Aggregate {
    /// From its keyword and its bounds, which for an ARRAY are its first and last index.
    pub fn new(keyword: &str, low: Option<i32>, high: Option<i32>) -> Aggregate {
        let count = |bound: Option<i32>| usize::try_from(bound?).ok();
        let (least, most) = (count(low).unwrap_or(0), count(high));
        let (shape, least, most) = match keyword {
            "SET" => (Shape::Set, least, most),
            "BAG" => (Shape::Bag, least, most),
            "ARRAY" => {
                let length = count(low.zip(high).and_then(|(first, last)| last.checked_sub(first)?.checked_add(1)));
                (Shape::Array(low), length.unwrap_or(0), length)
            }
            _ => (Shape::List, least, most),
        };
        Aggregate { shape, least, most, has_gaps: false, is_unique: false }
    }

    pub fn is_set(&self) -> bool {
        self.shape == Shape::Set
    }
}

impl Shape {
    pub fn keyword(self) -> &'static str {
        match self {
            Shape::Set => "SET",
            Shape::Bag => "BAG",
            Shape::List => "LIST",
            Shape::Array(_) => "ARRAY",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDeclaration {
    pub name: String,
    pub body: TypeBody,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeBody {
    Select(Vec<String>),
    Enumeration(Vec<String>),
    /// Another type, narrowed by WHERE rules to a range of numbers or by leaving entities out.
    Alias {
        base: TypeName,
        range: Option<Interval>,
        excluded: Vec<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub low_included: bool,
    pub high: f64,
    pub high_included: bool,
}

impl Interval {
    pub fn contains(&self, number: f64) -> bool {
        (number > self.low || self.low_included && number == self.low)
            && (number < self.high || self.high_included && number == self.high)
    }
}

impl std::fmt::Display for Interval {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let from = if self.low_included { "from" } else { "above" };
        let to = if self.high_included { "to" } else { "to below" };
        write!(out, "{from} {} {to} {}", self.low, self.high)
    }
}

impl std::fmt::Display for Aggregate {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (least, most) = (self.least as i64, self.most.map(|most| most as i64));
        let bounds = match self.shape {
            Shape::Array(first) => {
                let first = first.map(i64::from);
                [first, first.zip(most).map(|(first, length)| first + length - 1)]
            }
            _ => [Some(least), most],
        };
        let [low, high] = bounds.map(|bound| bound.map_or("?".to_string(), |bound| bound.to_string()));
        write!(out, "{}[{low}:{high}]", self.shape.keyword())
    }
}
