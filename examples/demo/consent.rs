//! A site's PAF routes. The browser has the operator's cookies but no key, so the site signs and verifies for it.

use std::time::SystemTime;

use baton_http::{Request, Response};
use paf_client::Client;
use paf_model::{Identifier, PreferenceData, WebUrl};
use serde::Deserialize;
use serde_json::json;

use crate::web::{self, Result};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Step {
    Read { page: WebUrl },
    Write { page: WebUrl, id: Identifier, personalize: bool },
    VerifyResponse(String),
    VerifyRedirect(String),
}

pub(crate) async fn handle(paf: &Client, request: Request) -> Result<Response> {
    let step = web::read_json(request).await?;
    let now = SystemTime::now().into();
    let answer = match step {
        Step::Read { page } => {
            return web::json(
                json!({ "call": paf.read(now)?, "probe": paf.probe(), "redirect": paf.read_by_redirect(&page, now)? }),
            );
        }
        Step::Write { page, id, personalize } => {
            let body = paf.sign_preferences(
                &paf.verify_browser_id(id)?,
                PreferenceData::from_personalization(personalize),
                now,
            )?;
            return web::json(
                json!({ "call": paf.write(body.clone(), now)?, "redirect": paf.write_by_redirect(body, &page, now)? }),
            );
        }
        Step::VerifyResponse(body) => paf.verify_response(body.as_bytes(), now)?,
        Step::VerifyRedirect(url) => paf.verify_redirect(&url, now)?,
    };
    web::json(
        json!({ "id": answer.browser_id().map(|id| &**id), "preferences": answer.preferences().map(|preferences| &**preferences) }),
    )
}
