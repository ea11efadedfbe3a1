//! Whose requests, identifiers and preferences are accepted.

use std::sync::Arc;

use http::header;
use paf_model::RefusalKind::{InvalidReturnUrl, UnauthorizedOperation, UnknownSigner, VerificationFailed};
use paf_model::{Identifier, Message, Operation, Preferences, Refusal, WebUrl};
use paf_signing::{Verified, Verifier};

use crate::exchange::{Exchange, web_url};
use crate::{Need, Peer, Permission};

impl Exchange<'_> {
    pub(crate) fn admit(
        &self,
        operation: Operation,
        mut request: Message,
        return_url: Option<&WebUrl>,
    ) -> Result<Verified<Message>, Refusal> {
        let sender = &request.sender;
        let Some(client) = self.operator.clients.get(sender) else {
            return Err(Refusal::new(
                UnauthorizedOperation,
                format!("{sender} is not a client of this operator"),
            ));
        };
        let permission = Permission::needed_for(operation);
        if !client.may(permission) {
            return Err(Refusal::new(
                UnauthorizedOperation,
                format!("{sender} lacks the {permission} permission"),
            ));
        }
        // The signature covers neither of these two, so a request could be lifted from the sender's page.
        let mut origins = self.headers.get_all(header::ORIGIN).into_iter();
        if !origins.all(|origin| web_url(origin).is_some_and(|origin| client.owns(&origin))) {
            return Err(failed(format!("the Origin is not an https address on the sites of {sender}")));
        }
        if return_url.is_some_and(|url| !client.owns(url)) {
            return Err(Refusal::new(InvalidReturnUrl, format!("returnUrl is not on the sites of {sender}")));
        }
        // With its body left in, a signed write would also verify as a delete.
        if operation != Operation::Write {
            request.body = None;
        }
        self.keys(&client.peer, Need::Required)?
            .verify_message(request, self.operator.signer.domain(), self.operator.freshness, self.now)
            .map_err(|cause| failed(format!("the request does not verify: {cause}")))
    }

    pub(crate) fn verify_identifier(&self, identifier: Identifier) -> Result<Verified<Identifier>, Refusal> {
        let signer = &identifier.source.domain;
        let Some(operator) = self.operator.operators.get(signer) else {
            return Err(failed(format!(
                "an identifier comes from {signer}, which is not a trusted operator"
            )));
        };
        self.keys(operator, Need::Required)?
            .verify_identifier(identifier)
            .map_err(|cause| failed(format!("an identifier does not verify: {cause}")))
    }

    pub(crate) fn verify_preferences(
        &self,
        preferences: Preferences,
        browser_id: &Verified<Identifier>,
        need: Need,
    ) -> Result<Verified<Preferences>, Refusal> {
        let signer = &preferences.source.domain;
        let Some(writer) = self.operator.clients.get(signer).filter(|client| client.may(Permission::Write))
        else {
            return Err(failed(format!("the preferences come from {signer}, which may not write")));
        };
        self.keys(&writer.peer, need)?.verify_preferences(self.dialect, preferences, browser_id).map_err(
            |cause| failed(format!("the preferences do not verify for this paf_browser_id: {cause}")),
        )
    }

    fn keys(&self, peer: &Peer, need: Need) -> Result<Arc<Verifier>, Refusal> {
        let missing =
            || Refusal::new(UnknownSigner, format!("the keys of {} could not be fetched", peer.domain()));
        peer.keys(self.fetched, need).ok_or_else(missing)
    }
}

fn failed(cause: String) -> Refusal {
    Refusal::new(VerificationFailed, cause)
}
