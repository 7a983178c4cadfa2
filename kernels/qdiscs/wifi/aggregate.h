/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One transmitter's traffic to one peer: its queues, the aggregates made from
 * them, and the block ACK window. All of it is under the qdisc's lock.
 */
#ifndef WIFI_AGGREGATE_H
#define WIFI_AGGREGATE_H

#include <linux/prandom.h>
#include <net/pkt_sched.h>
#include <net/sch_generic.h>

#include "airtime.h"

struct wifi_mpdu {
	struct sk_buff_head packets;
	u32 bytes;		/* in an A-MPDU */
	u32 failures;
	bool on_air;
	bool settled;		/* acknowledged, or given up */
};

/* One access category. */
struct wifi_queue {
	struct Qdisc *child;
	struct wifi_mpdu window[WIFI_WINDOW];
	u32 first;		/* sequence numbers: the oldest not yet passed on */
	u32 next;
	u64 ready_ns;		/* since when it has had data; 0 if it has none */
	u64 served_ns;
};

/* Counters, as user space reads them. */
struct wifi_stats {
	u64 airtime_ns;		/* without the waits before each access */
	u64 aggregates;		/* that did not collide */
	u64 frames;		/* MPDUs in those */
	u64 packets;		/* in those */
	u64 frame_errors;
	u64 collisions;
};

struct wifi_link {
	struct Qdisc *sch;
	struct wifi_config config;
	struct wifi_queue queues[WIFI_ACS];
	struct sk_buff_head received;	/* by the peer, in order */
	struct wifi_stats stats;
	u32 air_bytes;		/* of the A-MPDU being sent, or 0 */
};

static inline struct wifi_mpdu *wifi_mpdu_at(struct wifi_queue *queue, u32 seq)
{
	return &queue->window[seq % WIFI_WINDOW];
}

static void wifi_note_if_empty(struct wifi_queue *queue)
{
	if (queue->first == queue->next && !queue->child->q.qlen)
		WRITE_ONCE(queue->ready_ns, 0);
}

/* Take packets from the queue for a new MPDU. The first may exceed @room if @alone. */
static bool wifi_fill_mpdu(const struct wifi_config *config, struct Qdisc *child,
			   struct wifi_mpdu *mpdu, u32 room, bool alone)
{
	struct sk_buff *skb;
	u32 body = 0;

	while ((skb = child->ops->peek(child))) {
		bool is_first = !body;
		u32 bytes;

		body = wifi_amsdu_bytes(body, skb->len);
		bytes = is_first ? wifi_plain_mpdu_bytes(skb->len) :
				   WIFI_MPDU_BYTES + body;
		if (!is_first && bytes > config->amsdu_bytes)
			break;
		if (wifi_subframe_bytes(bytes) > room && !(is_first && alone))
			break;
		skb = qdisc_dequeue_peeked(child);
		if (!skb)
			break;
		__skb_queue_tail(&mpdu->packets, skb);
		mpdu->bytes = wifi_subframe_bytes(bytes);
		if (!config->amsdu_bytes)
			break;
	}
	mpdu->failures = 0;
	mpdu->settled = false;
	return !skb_queue_empty(&mpdu->packets);
}

/* Put retries on the air, then new MPDUs. Returns the A-MPDU's size, or 0. */
static u32 wifi_aggregate(struct wifi_link *link, unsigned int ac)
{
	const struct wifi_config *config = &link->config;
	struct wifi_queue *queue = &link->queues[ac];
	u32 room = wifi_ampdu_room(config, ac);
	u32 seq, bytes = 0, frames = 0;

	for (seq = queue->first; seq - queue->first < WIFI_WINDOW; seq++) {
		struct wifi_mpdu *mpdu = wifi_mpdu_at(queue, seq);

		if (frames == config->ampdu_frames || (frames && bytes >= room))
			break;
		if (seq == queue->next) {
			if (!wifi_fill_mpdu(config, queue->child, mpdu,
					    room - bytes, !frames))
				break;
			queue->next++;
		} else if (mpdu->settled) {
			continue;
		} else if (frames && bytes + mpdu->bytes > room) {
			break;
		}
		mpdu->on_air = true;
		bytes += mpdu->bytes;
		frames++;
	}
	wifi_note_if_empty(queue);
	return bytes;
}

static void wifi_give_up(struct wifi_link *link, struct wifi_mpdu *mpdu)
{
	struct sk_buff *skb;

	while ((skb = __skb_dequeue(&mpdu->packets))) {
		qdisc_qstats_backlog_dec(link->sch, skb);
		qdisc_qstats_drop(link->sch);
		link->sch->q.qlen--;
		kfree_skb(skb);
	}
	mpdu->settled = true;
}

/* Only now does the sending socket get its memory back, as from a driver. */
static void wifi_acknowledge(struct wifi_mpdu *mpdu)
{
	struct sk_buff *skb;

	skb_queue_walk(&mpdu->packets, skb)
		skb_orphan(skb);
	mpdu->settled = true;
}

/* The peer holds back what follows a missing MPDU. */
static void wifi_pass_on(struct wifi_link *link, struct wifi_queue *queue)
{
	for (; queue->first != queue->next; queue->first++) {
		struct wifi_mpdu *mpdu = wifi_mpdu_at(queue, queue->first);

		if (!mpdu->settled)
			break;
		skb_queue_splice_tail_init(&mpdu->packets, &link->received);
	}
	wifi_note_if_empty(queue);
	if (!skb_queue_empty(&link->received))
		__netif_schedule(link->sch);
}

/*
 * End the exchange. Returns whether the sender must try again with a wider
 * contention window: no block ACK came, and it has not given up.
 */
static bool wifi_settle(struct wifi_link *link, unsigned int ac, bool collided,
			struct rnd_state *random)
{
	struct wifi_queue *queue = &link->queues[ac];
	bool answered = false, left = false;
	u32 seq;

	if (collided)
		link->stats.collisions++;
	else
		link->stats.aggregates++;
	for (seq = queue->first; seq != queue->next; seq++) {
		struct wifi_mpdu *mpdu = wifi_mpdu_at(queue, seq);

		if (!mpdu->on_air)
			continue;
		mpdu->on_air = false;
		if (!collided) {
			link->stats.frames++;
			link->stats.packets += skb_queue_len(&mpdu->packets);
			if (prandom_u32_state(random) >= link->config.error_rate) {
				wifi_acknowledge(mpdu);
				answered = true;
				continue;
			}
			link->stats.frame_errors++;
		}
		if (++mpdu->failures > link->config.retries)
			wifi_give_up(link, mpdu);
		else
			left = true;
	}
	wifi_pass_on(link, queue);
	return left && !answered;
}

#endif
