// The least that a proxy on undici can do, through the same low-level interface that Wardkeep's uses.
import { Pool } from 'undici';
import { listen } from './listen.mjs';

const app = new Pool(process.env.UPSTREAM);

listen(({ method, url, headers }, res) =>
  app.dispatch(
    { method, path: url, headers },
    {
      onRequestStart() {},
      onResponseStart: (_, status, answered) => res.writeHead(status, answered),
      onResponseData: (_, chunk) => res.write(chunk),
      onResponseEnd: () => res.end(),
      onResponseError: () => res.destroy(),
    },
  ),
);
