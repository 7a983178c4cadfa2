/* SPDX-License-Identifier: GPL-2.0-only */
/* BBR-S's capacity sample (section III-A): C = S / (1 + dRTT/dt), eq. 7.
 *
 * Both the sending rate S and the RTT's slope (eq. 8) are least-squares fits
 * against the send time t, over the ACKs of one step. With X the packets
 * delivered and a = t + RTT the ACK's time,
 *
 *	S = cov(X, t) / var(t)	and so	C = cov(X, t) / cov(a, t).
 */
#ifndef BBR_S_CAPACITY_H
#define BBR_S_CAPACITY_H

#include <linux/math64.h>

/* On a slow link, a step lasts until it has this much to fit a line to: */
#define CAPACITY_MIN_ACKS	2
#define CAPACITY_MIN_PACKETS	4
/* A step that outgrows these is abandoned, which keeps each sum in 63 bits: */
#define CAPACITY_MAX_US		(1 << 21)
#define CAPACITY_MAX_PACKETS	(1 << 20)

struct capacity_point {
	u64 sent_us;
	u64 acked_us;
	u32 delivered;
	bool app_limited;
};

struct capacity_fit {
	/* The last point of the step before. Sums are relative to it. */
	struct capacity_point origin;
	u64 t, a, x, tt, at, xt;
	u32 points;
	bool app_limited;
};

struct capacity_sample {
	u64 capacity;	/* C, in bytes per second */
	u64 send_rate;	/* S */
	bool app_limited;
};

static inline void capacity_forget(struct capacity_fit *fit)
{
	fit->points = 0;
}

static inline void capacity_restart(struct capacity_fit *fit,
				    const struct capacity_point *origin)
{
	*fit = (struct capacity_fit) { .origin = *origin, .points = 1 };
}

/* The number of points times cov(u, t), from the sums of u * t and of u. */
static inline s64 capacity_cov(const struct capacity_fit *fit, u64 ut, u64 u)
{
	return ut - mul_u64_u64_div_u64(u, fit->t, fit->points);
}

/* Returns whether this ACK ended a step, whose result is then in @sample. */
static inline bool capacity_add(struct capacity_fit *fit,
				const struct capacity_point *ack, u32 step_us,
				u32 mss, struct capacity_sample *sample)
{
	s64 t = ack->sent_us - fit->origin.sent_us;
	u64 a = ack->acked_us - fit->origin.acked_us;
	u64 x = ack->delivered - fit->origin.delivered;
	u64 scale = (u64)mss * USEC_PER_SEC;
	s64 cov_t, cov_a, cov_x;

	if (!fit->points || t > CAPACITY_MAX_US || a > CAPACITY_MAX_US ||
	    x > CAPACITY_MAX_PACKETS || fit->points > CAPACITY_MAX_PACKETS) {
		capacity_restart(fit, ack);
		return false;
	}
	/* The origin overtook this packet, and the next point will count it. Or
	 * the origin was a retransmission, and later than all that follow.
	 */
	if (t < 0) {
		if (fit->points == 1)
			capacity_restart(fit, ack);
		return false;
	}

	fit->points++;
	fit->t += t;
	fit->a += a;
	fit->x += x;
	fit->tt += t * t;
	fit->at += a * t;
	fit->xt += x * t;
	fit->app_limited |= ack->app_limited;
	if (a < step_us || fit->points <= CAPACITY_MIN_ACKS ||
	    x < CAPACITY_MIN_PACKETS)
		return false;

	cov_t = capacity_cov(fit, fit->tt, fit->t);
	cov_a = capacity_cov(fit, fit->at, fit->a);
	cov_x = capacity_cov(fit, fit->xt, fit->x);
	/* One burst has no slope, and no link carries 256 packets in 1 us. */
	if (cov_x <= 0 || cov_x >> 8 >= min(cov_t, cov_a))
		return false;

	sample->capacity = mul_u64_u64_div_u64(cov_x, scale, cov_a) ?: 1;
	sample->send_rate = mul_u64_u64_div_u64(cov_x, scale, cov_t);
	sample->app_limited = fit->app_limited;
	capacity_restart(fit, ack);
	return true;
}

#endif
