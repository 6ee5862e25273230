// node s3.js FOLDER PORT: an S3 server with the bucket "cad". The package has no command.
import S3rver from "@20minutes/s3rver";

const [directory, port] = process.argv.slice(2);
await new S3rver({
  directory,
  port: Number(port),
  address: "127.0.0.1",
  silent: true,
  configureBuckets: [{ name: "cad" }],
}).run();
