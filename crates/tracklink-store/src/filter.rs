use tracklink::{ClickId, Outcome, Timestamp, TrackingCode};

use crate::sql::Conditions;
use crate::{AffiliateLink, OfferId};

/// Which records to consider. Every part that is set must hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Filter {
    /// Only this user's links.
    pub user_id: Option<String>,
    /// Only this offer's links.
    pub offer_id: Option<OfferId>,
    /// Only this link.
    pub tracking_code: Option<TrackingCode>,
    /// Only this click.
    pub click_id: Option<ClickId>,
    /// Any of these outcomes; all, if empty.
    pub outcomes: Vec<Outcome>,
    /// At or after this moment.
    pub from: Option<Timestamp>,
    /// Before this moment.
    pub to: Option<Timestamp>,
}

impl Filter {
    pub(crate) fn covers(&self, link: &AffiliateLink) -> bool {
        self.user_id.as_ref().is_none_or(|user| *user == link.user_id)
            && self.offer_id.as_ref().is_none_or(|offer| *offer == link.offer_id)
            && self.tracking_code.as_ref().is_none_or(|code| *code == link.tracking_code)
    }

    /// For clicks and conversions alike. `order` is the column that rises with time, and `before` a further bound on it.
    pub(crate) fn conditions(&self, order: &str, before: Option<i64>) -> Conditions<'_> {
        let mut conditions = Conditions::default();
        conditions.and(&format!("{order} >= ?"), self.from.map(ClickId::first_position_at));
        conditions.and(
            &format!("{order} < ?"),
            self.to.map(ClickId::first_position_at).into_iter().chain(before).min(),
        );
        conditions.and("position = ?", self.click_id.map(|id| id.to_parts().0));
        conditions.and("random = ?", self.click_id.map(|id| id.to_parts().1));
        conditions.and("outcome IN (?)", self.outcomes.iter().map(|outcome| outcome.as_str()));
        for (column, value) in [
            ("user_id", self.user_id.as_deref()),
            ("offer_id", self.offer_id.as_ref().map(OfferId::as_str)),
            ("tracking_code", self.tracking_code.as_ref().map(TrackingCode::as_str)),
        ] {
            conditions.and(&format!("link IN (SELECT number FROM links WHERE {column} = ?)"), value);
        }
        conditions
    }
}
