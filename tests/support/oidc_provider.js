// A real OpenID provider on loopback: node oidc_provider.js PORT REDIRECT_URI...
// Any password is right, and a login such as "kim+crew" is kim in the group crew.
const { createRequire } = require("node:module");
const { pathToFileURL } = require("node:url");

const [port, ...redirects] = process.argv.slice(2);
const installed = createRequire(`${process.env.DRIVELIFE_TEST_NODE_MODULES}/`);

import(pathToFileURL(installed.resolve("oidc-provider"))).then(({ default: Provider }) => {
  const provider = new Provider(`http://127.0.0.1:${port}`, {
    clients: [{ client_id: "drivelife", client_secret: "s3cret", redirect_uris: redirects }],
    claims: { openid: ["sub"], profile: ["preferred_username"], groups: ["groups"] },
    pkce: { required: () => true },
    findAccount(_, id) {
      const [name, ...groups] = id.split("+");
      return { accountId: id, claims: () => ({ sub: id, preferred_username: name, groups }) };
    },
  });
  provider.use(async (context, next) => {
    await next();
    // Its pages would load a font from the internet.
    if (typeof context.body === "string") context.body = context.body.replace(/@import[^;]*;/g, "");
  });
  provider.listen(Number(port), "127.0.0.1");
});
