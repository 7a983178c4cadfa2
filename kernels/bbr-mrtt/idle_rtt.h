/* SPDX-License-Identifier: GPL-2.0-only */
/* The mean and the jitter of RTT samples taken while this flow queues nothing.
 *
 * Other flows' queues raise the mean too, and a window that grew with them
 * would feed them. But a queue drifts, while jitter goes up and down from one
 * sample to the next. So the caller trusts the mean only as far above the
 * minimum as the jitter can explain.
 */
#ifndef BBR_MRTT_IDLE_RTT_H
#define BBR_MRTT_IDLE_RTT_H

#include <linux/math64.h>

struct idle_rtt {
	u64 sum_us;
	u64 rises_us;	/* from each sample to the next */
	u64 falls_us;
	u32 samples;
	u32 steps;	/* rises and falls */
	u32 last_us;	/* 0 at the start of a series */
};

/* On a long path one series has few samples, so the earlier ones can stay, at
 * half their weight.
 */
static inline void idle_rtt_start_series(struct idle_rtt *idle, bool keep)
{
	struct idle_rtt old = *idle;

	*idle = (struct idle_rtt) {};
	if (!keep || !old.steps)
		return;
	idle->samples = old.samples / 2;
	idle->sum_us = div_u64(old.sum_us, old.samples) * idle->samples;
	idle->steps = old.steps / 2;
	idle->rises_us = div_u64(old.rises_us, old.steps) * idle->steps;
	idle->falls_us = div_u64(old.falls_us, old.steps) * idle->steps;
}

static inline void idle_rtt_add(struct idle_rtt *idle, u32 rtt_us)
{
	if (idle->last_us) {
		idle->steps++;
		if (rtt_us > idle->last_us)
			idle->rises_us += rtt_us - idle->last_us;
		else
			idle->falls_us += idle->last_us - rtt_us;
	}
	idle->last_us = rtt_us;
	idle->sum_us += rtt_us;
	idle->samples++;
}

/* How far the mean lies above @min_rtt_us. */
static inline u32 idle_rtt_excess_us(const struct idle_rtt *idle, u32 min_rtt_us)
{
	u32 mean_us = idle->samples ? div_u64(idle->sum_us, idle->samples) : 0;

	return mean_us > min_rtt_us ? mean_us - min_rtt_us : 0;
}

/* The mean step between samples, less any drift: 1.13 sigma for normal noise. */
static inline u32 idle_rtt_jitter_us(const struct idle_rtt *idle)
{
	if (!idle->steps)
		return 0;
	return div_u64(2 * min(idle->rises_us, idle->falls_us), idle->steps);
}

#endif
