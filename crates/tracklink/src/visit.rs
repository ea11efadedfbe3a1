use std::net::IpAddr;

use crate::click_id::ClickIds;
use crate::{Agent, ClickId, Country, Timestamp};

/// Why a request was sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Someone wants to go there.
    #[default]
    Navigation,
    /// A `HEAD` request.
    Probe,
    /// A browser is loading the link in case it gets clicked.
    Prefetch,
}

/// What is known about one request for a link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Visit<'a> {
    /// The id of its record.
    pub id: ClickId,
    /// When it arrived.
    pub time: Timestamp,
    /// The visitor's whole address. Without one, nobody is a repeat visitor.
    pub address: Option<IpAddr>,
    /// The `User-Agent` header. Without one, nobody is a repeat visitor.
    pub user_agent: Option<&'a str>,
    /// What that header says.
    pub agent: Agent,
    /// Where the visitor is.
    pub country: Option<Country>,
    /// Why the request was sent.
    pub purpose: Purpose,
}

impl Visit<'_> {
    /// A visit by a person about whom nothing is known yet, with a new id.
    pub fn at(time: Timestamp) -> Self {
        static IDS: ClickIds = ClickIds::new();
        Self {
            id: IDS.next(time),
            time,
            address: None,
            user_agent: None,
            agent: Agent::default(),
            country: None,
            purpose: Purpose::Navigation,
        }
    }

    /// Whether this looks like anything but a person's click.
    pub fn is_bot(&self) -> bool {
        self.agent.is_bot || self.purpose != Purpose::Navigation
    }
}
