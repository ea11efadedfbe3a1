//! Remembers what recent user agents meant, as most visitors share a few thousand of them.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use parking_lot::Mutex;
use tracklink::{Agent, AgentRules};

const SLOTS: usize = 8192;
const MAX_KEPT_BYTES: usize = 512;

pub(crate) struct Agents {
    rules: AgentRules,
    hasher: DefaultHashBuilder,
    /// Each header has one place, and takes it from whichever was there.
    slots: Box<[Mutex<(String, Agent)>]>,
}

impl Agents {
    pub(crate) fn new(rules: AgentRules) -> Self {
        // This first use also builds tables, which no visitor should wait for.
        let nameless = rules.classify("");
        let slots = (0..SLOTS).map(|_| Mutex::new((String::new(), nameless))).collect();
        Self { rules, hasher: DefaultHashBuilder::default(), slots }
    }

    pub(crate) fn classify(&self, user_agent: &str) -> Agent {
        let slot = &self.slots[self.hasher.hash_one(user_agent) as usize % SLOTS];
        let Some(mut slot) = slot.try_lock().filter(|_| user_agent.len() <= MAX_KEPT_BYTES) else {
            return self.rules.classify(user_agent);
        };
        if slot.0 != user_agent {
            *slot = (user_agent.to_owned(), self.rules.classify(user_agent));
        }
        slot.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_that_share_a_slot_keep_their_own_meaning() {
        let agents = Agents::new(AgentRules::default());
        for number in (0..3 * SLOTS).chain(0..SLOTS) {
            let header = format!("{}/{number}", ["curl", "Mozilla/5.0 (iPhone) Safari", ""][number % 3]);
            assert_eq!(agents.classify(&header), Agent::parse(&header));
        }
        assert!(agents.classify("").is_bot);
    }
}
