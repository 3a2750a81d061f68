import { Subject } from 'rxjs';
import { costOf, type Batch, type ChannelId, type Grant } from '../channels/batch.ts';
import type { SendingEnd } from '../channels/outlet.ts';
import type { ReceivingEnd } from '../subtask/channel-input.ts';
import type { Link } from '../wire/link.ts';

interface Streams {
  readonly batches$: Subject<{ batch: Batch; cost: number }>;
  readonly grants$: Subject<Grant>;
}

/** The ends of the channels that begin or end on one node. Without a link, both ends are here. */
export class Switchboard {
  readonly #streams = new Map<string, Streams>();

  sendingEnd(channel: ChannelId, link: Link | undefined): SendingEnd {
    const { batches$, grants$ } = this.#streamsOf(channel);
    if (link) return { grants$, send: (batch) => link.send({ type: 'batch', channel, batch }) };
    return {
      grants$,
      send(batch) {
        batches$.next({ batch, cost: costOf(batch, 0) });
        return 0;
      },
    };
  }

  receivingEnd(channel: ChannelId, link: Link | undefined): ReceivingEnd {
    const { batches$, grants$ } = this.#streamsOf(channel);
    return {
      batches$,
      grant: (grant) => (link ? link.send({ type: 'grant', channel, grant }) : grants$.next(grant)),
    };
  }

  batchArrived(channel: ChannelId, batch: Batch, encodedBytes: number): void {
    this.#streamsOf(channel).batches$.next({ batch, cost: costOf(batch, encodedBytes) });
  }

  grantArrived(channel: ChannelId, grant: Grant): void {
    this.#streamsOf(channel).grants$.next(grant);
  }

  #streamsOf(channel: ChannelId): Streams {
    const name = channel.join();
    let streams = this.#streams.get(name);
    if (!streams) this.#streams.set(name, (streams = { batches$: new Subject(), grants$: new Subject() }));
    return streams;
  }
}
