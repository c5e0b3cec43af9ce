//! The parameters and the templates of the built-in lists that `init` reasons about.

use crate::library::template::{ParameterId, Template};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Connector,
    Core,
    FindNumber,
    From,
    FromPort,
    Level,
    Link,
    Parent,
    Part,
    PartVersion,
    Port,
    Quantity,
    Root,
    System,
    SystemVersion,
    Tag,
    To,
    ToPort,
    Unit,
    Version,
    Within,
}

/// By side: 0 for the end where a link starts.
pub const ENDS: [Role; 2] = [Role::From, Role::To];
pub const PORTS: [Role; 2] = [Role::FromPort, Role::ToPort];

#[derive(Clone, Copy, PartialEq)]
pub enum ListKind {
    Links,
    Equipment,
    Bill,
    Ports,
    Other,
}

pub const NETWORK: &str = "listing_network";
pub const CONNECTIONS: &str = "listing_connections";
pub const BILL: &str = "listing_bom";
pub const PARTS: &str = "representing_part";
pub const ASSEMBLIES: &str = "representing_assembly_structure";

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Role::Connector => "connector",
            Role::Core => "core",
            Role::FindNumber => "find_number",
            Role::From => "from",
            Role::FromPort => "from_port",
            Role::Level => "level",
            Role::Link => "link_id",
            Role::Parent => "parent",
            Role::Part => "part_id",
            Role::PartVersion => "part_vn_id",
            Role::Port => "port",
            Role::Quantity => "quantity",
            Role::Root => "root",
            Role::System => "system",
            Role::SystemVersion => "system_version",
            Role::Tag => "tag",
            Role::To => "to",
            Role::ToPort => "to_port",
            Role::Unit => "unit",
            Role::Version => "version",
            Role::Within => "within",
        }
    }

    pub fn of(self, template: &Template) -> Option<ParameterId> {
        template.typed_parameters().find(|(_, parameter)| parameter.name == self.name()).map(|(id, _)| id)
    }
}
