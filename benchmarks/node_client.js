// node-opcua's client, receiving only. It prints how many values it has had, four times a second.
// Arguments: endpoint, connections, signals on each, changes a second, publishing interval in ms.
const opcua = require("node-opcua");

const [endpoint, ...numbers] = process.argv.slice(2);
const [connections, signals, rate, publishing] = numbers.map(Number);
const print = console.log;
console.log = () => {}; // the library's own notices
let received = 0;

async function connect(first) {
  const client = opcua.OPCUAClient.create({ endpointMustExist: false });
  await client.connect(endpoint);
  const session = await client.createSession();
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: publishing,
    requestedLifetimeCount: 1000,
    requestedMaxKeepAliveCount: 10,
    publishingEnabled: true,
  });
  const items = Array.from({ length: signals }, (_, n) => ({
    nodeId: `ns=1;i=${first + n}`,
    attributeId: opcua.AttributeIds.Value,
  }));
  const wishes = { samplingInterval: 1000 / rate, queueSize: 3000 };
  const group = await subscription.monitorItems(items, wishes, opcua.TimestampsToReturn.Both);
  group.on("changed", () => received++);
}

(async () => {
  for (let n = 0; n < connections; n++) await connect(n * signals);
  setInterval(() => print(received), 250);
})();
