// What the browser starts in place of the host. It joins the browser to the test: node pipe.js SOCKET
import { connect } from "node:net";

const socket = connect(process.argv[2]);
socket.on("close", () => process.exit()).on("error", () => {});
process.stdin.pipe(socket).pipe(process.stdout);
