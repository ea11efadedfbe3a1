CREATE TABLE public.claims (
    key text NOT NULL COLLATE pg_catalog."C",
    holder text NOT NULL,
    keep_until bigint NOT NULL
);
CREATE TABLE public.clicks (
    "position" bigint NOT NULL,
    random bigint NOT NULL,
    link bigint NOT NULL,
    outcome text NOT NULL,
    bot bigint NOT NULL,
    country text NOT NULL,
    device text NOT NULL,
    os text NOT NULL,
    browser text NOT NULL,
    sub1 text NOT NULL,
    sub2 text NOT NULL,
    sub3 text NOT NULL,
    sub4 text NOT NULL,
    sub5 text NOT NULL,
    first_click_id text NOT NULL,
    ip text NOT NULL,
    user_agent text NOT NULL,
    referer text NOT NULL
);
CREATE TABLE public.conversions (
    number bigint NOT NULL,
    updated_at bigint NOT NULL,
    offer_id text NOT NULL,
    order_id text NOT NULL,
    amount text NOT NULL,
    currency text NOT NULL,
    status text NOT NULL,
    "position" bigint NOT NULL,
    random bigint NOT NULL,
    link bigint NOT NULL,
    outcome text NOT NULL,
    country text NOT NULL,
    device text NOT NULL,
    os text NOT NULL,
    browser text NOT NULL,
    sub1 text NOT NULL,
    sub2 text NOT NULL,
    sub3 text NOT NULL,
    sub4 text NOT NULL,
    sub5 text NOT NULL
);
CREATE TABLE public.links (
    number bigint NOT NULL,
    revision bigint NOT NULL,
    created_at bigint NOT NULL,
    offer_id text NOT NULL,
    user_id text NOT NULL,
    tracking_code text NOT NULL,
    short_code text NOT NULL,
    paused_by text NOT NULL
);
CREATE TABLE public.offers (
    id text NOT NULL,
    revision bigint NOT NULL,
    created_at bigint NOT NULL,
    name text NOT NULL,
    destination_url text NOT NULL,
    signed_only bigint NOT NULL,
    geo text NOT NULL,
    paused bigint NOT NULL,
    postback_key text NOT NULL
);
CREATE TABLE public.short_codes (
    code text NOT NULL,
    link bigint NOT NULL
);
CREATE TABLE public.state (
    name text NOT NULL,
    value bigint NOT NULL
);
CREATE TABLE public.summaries (
    dimension bigint NOT NULL,
    earliest bigint NOT NULL,
    latest bigint NOT NULL,
    names bytea NOT NULL,
    overall bytea NOT NULL,
    by_link bytea NOT NULL
);
CREATE TABLE public.tallies (
    "position" bigint NOT NULL,
    link bigint NOT NULL,
    outcome text NOT NULL,
    visits bigint NOT NULL
);
CREATE TABLE public.unsummarised (
    earliest bigint NOT NULL,
    clicks bigint NOT NULL,
    facts bytea NOT NULL
);
INSERT INTO public.claims VALUES ('repeat:visitor:603d0d9a087f8ca849f917bf', 'clk_1a2985cd7c1075ad5d03015828e68ba4', 1797852611105);
INSERT INTO public.claims VALUES ('repeat:visitor:d7c7e9bdac66dadb04a4ce0a', 'clk_1a2985cdde62b8641118298a60ade4e1', 1797852612678);
INSERT INTO public.claims VALUES ('repeat:visitor:ae6e317680ad1fe69244b442', 'clk_1a2985cd7e6210d57de8ec0e4b5c8d9d', 1797852611142);
INSERT INTO public.claims VALUES ('replay:nonce:ttl300-1Y9PXvxhsaY0QSouVQ9wP4', 'clk_1a2985cd7e6210d57de8ec0e4b5c8d9d', 1797852911140);
INSERT INTO public.clicks VALUES (1885094437968035496, -4989244639519815213, 4, 'counted', 0, 'SE', 'mobile', 'iOS', 'Safari', 'café', '', '', '', 'x', '', '192.0.2.0', 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Mobile/15E148 Safari/604.1', 'https://news.example/');
INSERT INTO public.clicks VALUES (1885094438006671279, -4984799423488231933, 3, 'counted', 0, 'DE', 'desktop', 'Linux', 'Firefox', 'top', '', '', '', '', '', '192.0.2.0', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 'https://news.example/');
INSERT INTO public.clicks VALUES (1885094438011102288, -8692851747814165577, 3, 'duplicate', 0, 'DE', 'desktop', 'Linux', 'Firefox', '', '', '', '', '', 'clk_1a2933675973c7afbad26f55be697603', '192.0.2.0', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 'https://news.example/');
INSERT INTO public.clicks VALUES (1885185036627506605, 6702202148612377508, 3, 'counted', 0, 'SE', 'mobile', 'iOS', 'Safari', '', 'b', '', '', '', '', '2001:db8::', 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Mobile/15E148 Safari/604.1', 'https://news.example/');
INSERT INTO public.clicks VALUES (1885185036666409173, 9072760995475918237, 4, 'counted', 0, 'US', 'desktop', 'Linux', 'Firefox', '', '', '', '', '', '', '192.0.2.0', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 'https://news.example/');
INSERT INTO public.clicks VALUES (1885185038277064804, 1231780172390065377, 3, 'counted', 0, 'SE', 'mobile', 'iOS', 'Safari', 'journal', '', '', '', '', '', '192.0.2.0', 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Mobile/15E148 Safari/604.1', 'https://news.example/');
INSERT INTO public.conversions VALUES (1885094437996986368, 1797766149518, 'mail', '1', '19.90', 'EUR', 'approved', 1885094437968035496, -4989244639519815213, 4, 'counted', 'SE', 'mobile', 'iOS', 'Safari', 'café', '', '', '', 'x');
INSERT INTO public.conversions VALUES (1885185036647399424, 1797852551124, 'spring', '2', '5', 'USD', 'pending', 1885185036627506605, 6702202148612377508, 3, 'counted', 'SE', 'mobile', 'iOS', 'Safari', '', 'b', '', '', '');
INSERT INTO public.conversions VALUES (1885185036682002432, 1797852551157, 'mail', '3', '1.5', 'EUR', 'rejected', 1885185036666409173, 9072760995475918237, 4, 'counted', 'US', 'desktop', 'Linux', 'Firefox', '', '', '', '', '');
INSERT INTO public.links VALUES (3, 5, 1797766149429, 'spring', 'newsletter', 'vhb9qjqjrbzz', 'spring', '');
INSERT INTO public.links VALUES (4, 6, 1797766149449, 'mail', 'blog', 'gtp7dwjde36q', 'jtjeszv3', 'admin');
INSERT INTO public.offers VALUES ('spring', 1, 1797766149387, 'Vår', 'https://shop.example/?c={click_id}', 0, '{"mode":"block","countries":["GB"],"fallback_url":"https://shop.example/gb"}', 0, 'fb9c6823d0672f7440858598ccff31d6');
INSERT INTO public.offers VALUES ('mail', 2, 1797766149409, 'Mail', 'https://shop.example/mail?c={click_id}', 1, '', 0, '2fa8279cf93c831866e80a9304e33f8d');
INSERT INTO public.short_codes VALUES ('earlier', 3);
INSERT INTO public.short_codes VALUES ('jtjeszv3', 4);
INSERT INTO public.short_codes VALUES ('spring', 3);
INSERT INTO public.state VALUES ('schema_version', 1);
INSERT INTO public.state VALUES ('ttl_millis', 300000);
INSERT INTO public.state VALUES ('signing_fingerprint', -4861751094512907567);
INSERT INTO public.state VALUES ('jwt_fingerprint', 1697801656546373472);
INSERT INTO public.state VALUES ('revision', 6);
INSERT INTO public.summaries VALUES (0, 1885094437968035496, 1885094438011102288, '\x00', '\x00020101', '\x03040001010104020001');
INSERT INTO public.summaries VALUES (1, 1885094437968035496, 1885094438011102288, '\x00024445025345', '\x200121014001', '\x03042001210104024001');
INSERT INTO public.summaries VALUES (2, 1885094437968035496, 1885094438011102288, '\x00076465736b746f70066d6f62696c65', '\x200121014001', '\x03042001210104024001');
INSERT INTO public.summaries VALUES (3, 1885094437968035496, 1885094438011102288, '\x00054c696e757803694f53', '\x200121014001', '\x03042001210104024001');
INSERT INTO public.summaries VALUES (4, 1885094437968035496, 1885094438011102288, '\x000746697265666f7806536166617269', '\x200121014001', '\x03042001210104024001');
INSERT INTO public.summaries VALUES (5, 1885094437968035496, 1885094438011102288, '\x0003746f7005636166c3a9', '\x200101014001', '\x03042001010104024001');
INSERT INTO public.summaries VALUES (6, 1885094437968035496, 1885094438011102288, '\x00', '\x00020101', '\x03040001010104020001');
INSERT INTO public.summaries VALUES (7, 1885094437968035496, 1885094438011102288, '\x00', '\x00020101', '\x03040001010104020001');
INSERT INTO public.summaries VALUES (8, 1885094437968035496, 1885094438011102288, '\x00', '\x00020101', '\x03040001010104020001');
INSERT INTO public.summaries VALUES (9, 1885094437968035496, 1885094438011102288, '\x000178', '\x000101012001', '\x03040001010104022001');
INSERT INTO public.tallies VALUES (1885093547212800000, 3, 'geo_blocked', 1);
INSERT INTO public.tallies VALUES (1885093547212800000, 4, 'replay', 1);
INSERT INTO public.tallies VALUES (1885093547212800000, 3, 'bot', 1);
INSERT INTO public.tallies VALUES (1885184144179200000, 3, 'bad_signature', 1);
INSERT INTO public.unsummarised VALUES (1885185036627506605, 1, '\xadebc1e0d7b9e1941a0300025345066d6f62696c6503694f5306536166617269000162000000');
INSERT INTO public.unsummarised VALUES (1885185036666409173, 1, '\xd5a188f3d7b9e1941a0400025553076465736b746f70054c696e75780746697265666f780000000000');
INSERT INTO public.unsummarised VALUES (1885185038277064804, 1, '\xe4f08af3ddb9e1941a0300025345066d6f62696c6503694f5306536166617269076a6f75726e616c00000000');
ALTER TABLE ONLY public.claims
    ADD CONSTRAINT claims_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.clicks
    ADD CONSTRAINT clicks_pkey PRIMARY KEY ("position", random);
ALTER TABLE ONLY public.conversions
    ADD CONSTRAINT conversions_offer_id_order_id_key UNIQUE (offer_id, order_id);
ALTER TABLE ONLY public.conversions
    ADD CONSTRAINT conversions_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_revision_key UNIQUE (revision);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_tracking_code_key UNIQUE (tracking_code);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_user_id_offer_id_key UNIQUE (user_id, offer_id);
ALTER TABLE ONLY public.offers
    ADD CONSTRAINT offers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.offers
    ADD CONSTRAINT offers_revision_key UNIQUE (revision);
ALTER TABLE ONLY public.short_codes
    ADD CONSTRAINT short_codes_pkey PRIMARY KEY (code);
ALTER TABLE ONLY public.state
    ADD CONSTRAINT state_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT tallies_pkey PRIMARY KEY ("position", link, outcome);
CREATE INDEX claims_by_expiry ON public.claims USING btree (keep_until);
CREATE INDEX conversions_by_click ON public.conversions USING btree ("position");
CREATE INDEX links_by_offer ON public.links USING btree (offer_id);
CREATE INDEX short_codes_by_link ON public.short_codes USING btree (link);
CREATE INDEX summaries_by_time ON public.summaries USING btree (dimension, latest, earliest);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_offer_id_fkey FOREIGN KEY (offer_id) REFERENCES public.offers(id);
ALTER TABLE ONLY public.short_codes
    ADD CONSTRAINT short_codes_link_fkey FOREIGN KEY (link) REFERENCES public.links(number);
