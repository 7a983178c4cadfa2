// SPDX-License-Identifier: GPL-2.0-only
/* BBRv2, from draft-cardwell-iccrg-bbr-congestion-control-02. Names follow the
 * draft's. Volumes are packets, times microseconds, and rates packets per
 * microsecond << BW_SHIFT.
 */
#include <linux/random.h>
#include <linux/win_minmax.h>
#include <net/tcp.h>

#include "variant.h"

#ifndef TCP_HAS_BBRLAB_HOOKS
#error "This needs a kernel with bbrlab's TCP patch."
#endif

#define BW_SHIFT		24
#define UNBOUNDED		U32_MAX

#define MIN_CWND		4
#define PACING_PERCENT		99	/* of the rate, so that queues drain */
#define PLATEAU_GROWTH		(GAIN_UNIT * 5 / 4)
#define PLATEAU_ROUNDS		3
#define EXTRA_ACKED_ROUNDS	10
#define MIN_RTT_WINDOW_US	(10 * USEC_PER_SEC)
#define PROBE_RTT_INTERVAL_US	(5 * USEC_PER_SEC)
#define PROBE_RTT_DURATION_US	(200 * USEC_PER_MSEC)
#define PROBE_RTT_CWND_GAIN	(GAIN_UNIT / 2)
#define PROBE_WAIT_US		(2 * USEC_PER_SEC)	/* and up to 1 s more */
#define PROBE_WAIT_MAX_ROUNDS	63	/* probe as often as Reno would fill */
#define MAX_GROWTH_EXPONENT	30
#define MAX_QUANTUM_BYTES	65536
#define SLOW_PATH_BYTES_PER_S	(1200000 / BITS_PER_BYTE)

enum phase { STARTUP, DRAIN, DOWN, CRUISE, REFILL, UP, PROBE_RTT };

struct bbr {
	enum phase phase;
	bool filled_pipe;
	bool idle_restart;

	/* Rounds. Each ends when a packet sent after its start is delivered. */
	u32 round_count;
	u32 round_delivered;
	bool round_start;

	/* The long-term model. */
	u32 cycle_max_bw[2];		/* in this cycle, and in the last */
	u32 inflight_hi;
	u32 min_rtt_us;
	u64 min_rtt_stamp;

	/* The short-term model, which has rounds of its own. */
	u32 bw_lo;
	u32 inflight_lo;
	u32 bw_latest;
	u32 inflight_latest;
	u32 loss_round_delivered;
	bool loss_round_start;
	u32 lost_ranges;		/* in this loss round */
	u32 lost_end_seq;		/* of the last of them */

	struct minmax extra_acked;
	u64 epoch_stamp;
	u32 epoch_acked;

	u32 full_bw;			/* what the rate must outgrow */
	u32 full_bw_count;		/* rounds in which it did not */
	bool recovering_at_round_start;

	/* ProbeBW. */
	u64 cycle_stamp;
	u32 probe_wait_us;
	u32 rounds_since_probe;
	u32 growth_exponent;
	u32 growth_period;		/* packets acked for each one added */
	u32 growth_acked;
	bool probe_samples;		/* ACKs now tell of the probe */
	bool probe_stopping;		/* the last of them are on their way */

	/* ProbeRTT. */
	u32 recent_min_rtt_us;
	u64 recent_min_rtt_stamp;
	u64 probe_rtt_done_stamp;	/* 0 until in-flight has fallen */
	bool probe_rtt_round_done;

	/* Loss recovery. */
	u32 prior_cwnd;
	u8 prior_ca_state;
	bool conserving;
	u32 conserve_delivered;
};

/* The model */

static u32 share(u32 value, u32 ppm)
{
	return div_u64((u64)value * ppm, PPM);
}

static bool in_recovery(const struct sock *sk)
{
	return inet_csk(sk)->icsk_ca_state >= TCP_CA_Recovery;
}

static bool in_probe_bw(const struct bbr *bbr)
{
	return bbr->phase >= DOWN && bbr->phase <= UP;
}

/* The sample's delivery rate, or 0 if it has none. */
static u32 sample_bw(const struct rate_sample *rs)
{
	if (rs->delivered <= 0 || rs->interval_us <= 0)
		return 0;
	return min_t(u64, div64_u64((u64)rs->delivered << BW_SHIFT, rs->interval_us),
		     UNBOUNDED - 1);
}

static u32 max_bw(const struct bbr *bbr)
{
	return max(bbr->cycle_max_bw[0], bbr->cycle_max_bw[1]);
}

static u32 model_bw(const struct bbr *bbr)
{
	return min(max_bw(bbr), bbr->bw_lo);
}

static u64 bytes_per_s(const struct sock *sk, u32 bw)
{
	return mul_u64_u32_shr((u64)tcp_sk(sk)->mss_cache * USEC_PER_SEC, bw,
			       BW_SHIFT);
}

static u32 bdp(const struct bbr *bbr, u32 bw, u32 gain)
{
	if (bbr->min_rtt_us == UNBOUNDED)
		return TCP_INIT_CWND;
	return DIV_ROUND_UP_ULL((u64)bw * bbr->min_rtt_us / GAIN_UNIT * gain,
				1 << BW_SHIFT);
}

static u32 target_inflight(const struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	return min(bdp(bbr, model_bw(bbr), GAIN_UNIT), tcp_snd_cwnd(tcp_sk(sk)));
}

static u32 min_quantum(struct sock *sk)
{
	if (READ_ONCE(sk->sk_pacing_rate) < SLOW_PATH_BYTES_PER_S)
		return 1;
	return param(sk)->min_quantum;
}

/* A millisecond at the pacing rate. TCP sizes its bursts by the same rule. */
static u32 send_quantum(struct sock *sk)
{
	u32 bytes = min_t(unsigned long, READ_ONCE(sk->sk_pacing_rate) / MSEC_PER_SEC,
			  MAX_QUANTUM_BYTES);

	return max(bytes / tcp_sk(sk)->mss_cache, min_quantum(sk));
}

static u32 quantised(struct sock *sk, u32 inflight)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	inflight = max3(inflight, 3 * send_quantum(sk), (u32)MIN_CWND);
	return bbr->phase == UP ? inflight + 2 : inflight;
}

static u32 inflight_with_headroom(const struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);
	u32 headroom;

	if (bbr->inflight_hi == UNBOUNDED)
		return UNBOUNDED;
	headroom = max(share(bbr->inflight_hi, param(sk)->headroom_ppm), 1U);
	return max_t(s64, (s64)bbr->inflight_hi - headroom, MIN_CWND);
}

static void start_round(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->round_delivered = tcp_sk(sk)->delivered;
}

static void update_rounds(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->round_start = rs->delivered > 0 &&
			   !before(rs->prior_delivered, bbr->round_delivered);
	if (bbr->round_start) {
		start_round(sk);
		bbr->round_count++;
		bbr->rounds_since_probe++;
	}
	bbr->loss_round_start = rs->delivered > 0 &&
				!before(rs->prior_delivered, bbr->loss_round_delivered);
	if (bbr->loss_round_start)
		bbr->loss_round_delivered = tcp_sk(sk)->delivered;
}

static void update_rates(struct bbr *bbr, const struct rate_sample *rs)
{
	u32 bw = sample_bw(rs);

	bbr->bw_latest = max(bbr->bw_latest, bw);
	bbr->inflight_latest = max_t(s64, bbr->inflight_latest, rs->delivered);
	if (!rs->is_app_limited || bw >= max_bw(bbr))
		bbr->cycle_max_bw[0] = max(bbr->cycle_max_bw[0], bw);
}

static void restart_loss_round(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->bw_latest = sample_bw(rs);
	bbr->inflight_latest = rs->delivered;
	bbr->lost_ranges = 0;
	bbr->recovering_at_round_start = in_recovery(sk);
}

static void reset_lower_bounds(struct bbr *bbr)
{
	bbr->bw_lo = UNBOUNDED;
	bbr->inflight_lo = UNBOUNDED;
}

/* The short-term response: once a round with loss, unless we caused it. */
static void adapt_lower_bounds(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);
	u32 beta_ppm = param(sk)->beta_ppm;

	if (!bbr->loss_round_start || !bbr->lost_ranges ||
	    bbr->phase == STARTUP || bbr->phase == REFILL || bbr->phase == UP)
		return;
	if (bbr->bw_lo == UNBOUNDED)
		bbr->bw_lo = max_bw(bbr);
	if (bbr->inflight_lo == UNBOUNDED)
		bbr->inflight_lo = tcp_snd_cwnd(tcp_sk(sk));
	bbr->bw_lo = max(bbr->bw_latest, share(bbr->bw_lo, beta_ppm));
	bbr->inflight_lo = max(bbr->inflight_latest, share(bbr->inflight_lo, beta_ppm));
}

static void start_epoch(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->epoch_stamp = tcp_sk(sk)->tcp_mstamp;
	bbr->epoch_acked = 0;
}

/* How far ACKs have run ahead of the rate, as when they come in bunches. */
static void update_extra_acked(struct sock *sk, const struct rate_sample *rs)
{
	const struct tcp_sock *tp = tcp_sk(sk);
	struct bbr *bbr = inet_csk_ca(sk);
	u64 expected = mul_u64_u32_shr(tp->tcp_mstamp - bbr->epoch_stamp,
				       model_bw(bbr), BW_SHIFT);

	if (bbr->epoch_acked <= expected) {
		start_epoch(sk);
		expected = 0;
	}
	bbr->epoch_acked += rs->acked_sacked;
	minmax_running_max(&bbr->extra_acked, EXTRA_ACKED_ROUNDS, bbr->round_count,
			   min_t(u64, bbr->epoch_acked - expected, tcp_snd_cwnd(tp)));
}

static bool is_too_high(const struct sock *sk, u32 lost, u32 inflight)
{
	return (u64)lost * PPM > (u64)inflight * param(sk)->loss_threshold_ppm;
}

static bool sample_is_too_high(const struct sock *sk, const struct rate_sample *rs)
{
	return is_too_high(sk, tcp_lost_since(tcp_sk(sk), rs->prior_lost),
			   rs->sent_in_flight);
}

/* ProbeBW */

static void enter_down(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->lost_ranges = 0;
	bbr->bw_latest = 0;
	bbr->inflight_latest = 0;
	bbr->probe_wait_us = PROBE_WAIT_US + get_random_u32_below(USEC_PER_SEC);
	bbr->rounds_since_probe = get_random_u32_below(2);
	bbr->cycle_stamp = tcp_sk(sk)->tcp_mstamp;
	bbr->probe_stopping = true;
	start_round(sk);
	bbr->phase = DOWN;
}

static void enter_refill(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);

	reset_lower_bounds(bbr);
	bbr->growth_exponent = 0;
	bbr->growth_acked = 0;
	bbr->probe_stopping = false;
	start_round(sk);
	bbr->phase = REFILL;
}

/* inflight_hi grows by 1, 2, 4... packets in successive rounds. */
static void steepen_growth(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->growth_period = max(tcp_snd_cwnd(tcp_sk(sk)) >> bbr->growth_exponent, 1U);
	if (bbr->growth_exponent < MAX_GROWTH_EXPONENT)
		bbr->growth_exponent++;
}

static void enter_up(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->probe_samples = true;
	bbr->cycle_stamp = tcp_sk(sk)->tcp_mstamp;
	start_round(sk);
	steepen_growth(sk);
	bbr->phase = UP;
}

static bool held_by_inflight_hi(const struct sock *sk)
{
	const struct tcp_sock *tp = tcp_sk(sk);
	const struct bbr *bbr = inet_csk_ca(sk);

	return tp->is_cwnd_limited && tcp_snd_cwnd(tp) >= bbr->inflight_hi;
}

static void grow_inflight_hi(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	if (!held_by_inflight_hi(sk))
		return;
	bbr->growth_acked += rs->acked_sacked;
	bbr->inflight_hi += bbr->growth_acked / bbr->growth_period;
	bbr->growth_acked %= bbr->growth_period;
	if (bbr->round_start)
		steepen_growth(sk);
}

/* The long-term response, once in a probe: @inflight was too much. */
static void end_lossy_probe(struct sock *sk, u32 inflight, bool app_limited)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->probe_samples = false;
	if (!app_limited)
		bbr->inflight_hi = max(inflight, share(target_inflight(sk),
						       param(sk)->beta_ppm));
	if (bbr->phase == UP)
		enter_down(sk);
}

/* A round after a probe stopped, all that it sent has been heard of. */
static void close_probe(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	bbr->probe_stopping = false;
	bbr->probe_samples = false;
	/* A cycle without a sample must not push the only estimate out. */
	if (in_probe_bw(bbr) && !rs->is_app_limited && bbr->cycle_max_bw[0]) {
		bbr->cycle_max_bw[1] = bbr->cycle_max_bw[0];
		bbr->cycle_max_bw[0] = 0;
	}
}

static void adapt_upper_bound(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	if (rs->delivered <= 0)
		return;
	if (bbr->probe_stopping && bbr->round_start)
		close_probe(sk, rs);
	if (sample_is_too_high(sk, rs)) {
		if (bbr->probe_samples)
			end_lossy_probe(sk, rs->sent_in_flight, rs->is_app_limited);
	} else if (bbr->inflight_hi != UNBOUNDED) {
		bbr->inflight_hi = max(bbr->inflight_hi, rs->sent_in_flight);
		if (bbr->phase == UP)
			grow_inflight_hi(sk, rs);
	}
}

static bool time_to_probe(const struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	return tcp_sk(sk)->tcp_mstamp > bbr->cycle_stamp + bbr->probe_wait_us ||
	       bbr->rounds_since_probe >= min_t(u32, target_inflight(sk),
						PROBE_WAIT_MAX_ROUNDS);
}

static bool queue_is_drained(struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	return tcp_packets_in_flight(tcp_sk(sk)) <=
	       quantised(sk, bdp(bbr, max_bw(bbr), GAIN_UNIT));
}

static bool time_to_go_down(struct sock *sk)
{
	const struct tcp_sock *tp = tcp_sk(sk);
	const struct bbr *bbr = inet_csk_ca(sk);

	return tp->tcp_mstamp > bbr->cycle_stamp + bbr->min_rtt_us &&
	       tcp_packets_in_flight(tp) >
	       quantised(sk, bdp(bbr, max_bw(bbr), param(sk)->up_gain));
}

static void update_probe_bw(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	if (!bbr->filled_pipe)
		return;
	adapt_upper_bound(sk, rs);

	switch (bbr->phase) {
	case DOWN:
	case CRUISE:
		if (time_to_probe(sk))
			enter_refill(sk);
		else if (bbr->phase == DOWN && queue_is_drained(sk) &&
			 tcp_packets_in_flight(tcp_sk(sk)) <= inflight_with_headroom(sk))
			bbr->phase = CRUISE;
		break;
	case REFILL:
		if (bbr->round_start)
			enter_up(sk);
		break;
	case UP:
		if (time_to_go_down(sk))
			enter_down(sk);
		break;
	default:
		break;
	}
}

/* Startup and Drain */

/* Whether @bw has now failed to grow for long enough. */
static bool has_plateaued(struct bbr *bbr, const struct rate_sample *rs, u32 bw)
{
	if (!bbr->round_start || rs->is_app_limited)
		return false;
	if ((u64)bw * GAIN_UNIT >= (u64)bbr->full_bw * PLATEAU_GROWTH) {
		bbr->full_bw = bw;
		bbr->full_bw_count = 0;
		return false;
	}
	return ++bbr->full_bw_count >= PLATEAU_ROUNDS;
}

static bool startup_is_lossy(const struct sock *sk, const struct rate_sample *rs)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	return bbr->loss_round_start && bbr->recovering_at_round_start &&
	       in_recovery(sk) && sample_is_too_high(sk, rs) &&
	       bbr->lost_ranges >= param(sk)->startup_loss_ranges;
}

static void update_startup(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	if (bbr->phase == STARTUP &&
	    (startup_is_lossy(sk, rs) || has_plateaued(bbr, rs, max_bw(bbr)))) {
		bbr->filled_pipe = true;
		bbr->phase = DRAIN;
	}
	if (bbr->phase == DRAIN &&
	    tcp_packets_in_flight(tcp_sk(sk)) <=
	    quantised(sk, bdp(bbr, model_bw(bbr), GAIN_UNIT)))
		enter_down(sk);
}

/* ProbeRTT */

static void save_cwnd(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);
	u32 cwnd = tcp_snd_cwnd(tcp_sk(sk));

	if (in_recovery(sk) || bbr->phase == PROBE_RTT)
		cwnd = max(cwnd, bbr->prior_cwnd);
	bbr->prior_cwnd = cwnd;
}

static void restore_cwnd(struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	tcp_snd_cwnd_set(tp, max(tcp_snd_cwnd(tp), bbr->prior_cwnd));
}

static u32 probe_rtt_cwnd(const struct bbr *bbr)
{
	return max_t(u32, bdp(bbr, model_bw(bbr), PROBE_RTT_CWND_GAIN), MIN_CWND);
}

/* Returns whether the recent minimum had expired. */
static bool update_min_rtt(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);
	u64 now = tcp_sk(sk)->tcp_mstamp;
	bool expired = now > bbr->recent_min_rtt_stamp + PROBE_RTT_INTERVAL_US;

	if (rs->rtt_us >= 0 && (rs->rtt_us < bbr->recent_min_rtt_us || expired)) {
		bbr->recent_min_rtt_us = rs->rtt_us;
		bbr->recent_min_rtt_stamp = now;
	}
	if (bbr->recent_min_rtt_us < bbr->min_rtt_us ||
	    now > bbr->min_rtt_stamp + MIN_RTT_WINDOW_US) {
		bbr->min_rtt_us = bbr->recent_min_rtt_us;
		bbr->min_rtt_stamp = bbr->recent_min_rtt_stamp;
	}
	return expired;
}

static void leave_probe_rtt_if_due(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);
	u64 now = tcp_sk(sk)->tcp_mstamp;

	if (!bbr->probe_rtt_done_stamp || now <= bbr->probe_rtt_done_stamp)
		return;
	bbr->recent_min_rtt_stamp = now;
	restore_cwnd(sk);
	reset_lower_bounds(bbr);
	if (bbr->filled_pipe)
		enter_down(sk);
	bbr->phase = bbr->filled_pipe ? CRUISE : STARTUP;
}

static void hold_probe_rtt(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	/* These samples say nothing of the path's rate. */
	tp->app_limited = (tp->delivered + tcp_packets_in_flight(tp)) ?: 1;
	if (bbr->probe_rtt_done_stamp) {
		bbr->probe_rtt_round_done |= bbr->round_start;
		if (bbr->probe_rtt_round_done)
			leave_probe_rtt_if_due(sk);
	} else if (tcp_packets_in_flight(tp) <= probe_rtt_cwnd(bbr)) {
		bbr->probe_rtt_done_stamp = tp->tcp_mstamp + PROBE_RTT_DURATION_US;
		bbr->probe_rtt_round_done = false;
		start_round(sk);
	}
}

static void update_probe_rtt(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	if (update_min_rtt(sk, rs) && bbr->phase != PROBE_RTT && !bbr->idle_restart) {
		save_cwnd(sk);
		bbr->probe_rtt_done_stamp = 0;
		bbr->probe_stopping = true;
		start_round(sk);
		bbr->phase = PROBE_RTT;
	}
	if (bbr->phase == PROBE_RTT)
		hold_probe_rtt(sk);
	if (rs->delivered > 0)
		bbr->idle_restart = false;
}

/* Pacing rate and cwnd */

static u32 pacing_gain(const struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	switch (bbr->phase) {
	case STARTUP:
		return param(sk)->startup_pacing_gain;
	case DRAIN:
		return param(sk)->drain_gain;
	case DOWN:
		return param(sk)->down_gain;
	case UP:
		return param(sk)->up_gain;
	default:
		return GAIN_UNIT;
	}
}

static u32 cwnd_gain(const struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);

	switch (bbr->phase) {
	case STARTUP:
	case DRAIN:
		return param(sk)->startup_cwnd_gain;
	case UP:
		return param(sk)->up_cwnd_gain;
	case PROBE_RTT:
		return PROBE_RTT_CWND_GAIN;
	default:
		return param(sk)->cwnd_gain;
	}
}

static void pace_at(struct sock *sk, u64 rate)
{
	/* To TCP a rate of 0 means no pacing at all. */
	WRITE_ONCE(sk->sk_pacing_rate,
		   min_t(u64, max(rate, 1ULL), READ_ONCE(sk->sk_max_pacing_rate)));
}

static void set_pacing_rate(struct sock *sk, u32 gain)
{
	const struct bbr *bbr = inet_csk_ca(sk);
	u64 rate = div_u64(bytes_per_s(sk, model_bw(bbr)) * gain * PACING_PERCENT,
			   GAIN_UNIT * 100);

	if (rate && (bbr->filled_pipe || rate > READ_ONCE(sk->sk_pacing_rate)))
		pace_at(sk, rate);
}

/* Returns whether the first round of a recovery has set cwnd already. */
static bool conserve_packets(struct sock *sk, const struct rate_sample *rs)
{
	u8 ca_state = inet_csk(sk)->icsk_ca_state;
	struct bbr *bbr = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 replace = tcp_packets_in_flight(tp) + max(rs->acked_sacked, 1U);

	tcp_snd_cwnd_set(tp, max_t(s64, (s64)tcp_snd_cwnd(tp) - rs->losses, 1));
	if (ca_state == TCP_CA_Recovery && bbr->prior_ca_state != TCP_CA_Recovery) {
		bbr->conserving = true;
		bbr->conserve_delivered = tp->delivered;
		tcp_snd_cwnd_set(tp, replace);
	} else if (ca_state != TCP_CA_Recovery ||
		   (rs->delivered > 0 &&
		    !before(rs->prior_delivered, bbr->conserve_delivered))) {
		bbr->conserving = false;
	} else if (bbr->conserving) {
		tcp_snd_cwnd_set(tp, max(tcp_snd_cwnd(tp), replace));
	}
	return bbr->conserving;
}

static void grow_cwnd(struct sock *sk, u32 acked)
{
	const struct bbr *bbr = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 cwnd = tcp_snd_cwnd(tp);
	u32 ceiling = quantised(sk, bdp(bbr, model_bw(bbr), cwnd_gain(sk)) +
				    minmax_get(&bbr->extra_acked));

	if (bbr->filled_pipe)
		cwnd = min(cwnd + acked, ceiling);
	else if (cwnd < ceiling || tp->delivered < TCP_INIT_CWND)
		cwnd += acked;
	tcp_snd_cwnd_set(tp, max_t(u32, cwnd, MIN_CWND));
}

static u32 cwnd_cap(const struct sock *sk)
{
	const struct bbr *bbr = inet_csk_ca(sk);
	u32 cap = bbr->inflight_lo;

	if (bbr->phase == PROBE_RTT)
		cap = min(cap, probe_rtt_cwnd(bbr));
	if (bbr->phase == PROBE_RTT || bbr->phase == CRUISE)
		cap = min(cap, inflight_with_headroom(sk));
	else if (in_probe_bw(bbr))
		cap = min(cap, bbr->inflight_hi);
	return max_t(u32, cap, MIN_CWND);
}

static void set_cwnd(struct sock *sk, const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	if (bbr->prior_ca_state >= TCP_CA_Recovery && !in_recovery(sk))
		restore_cwnd(sk);
	if (!conserve_packets(sk, rs))
		grow_cwnd(sk, rs->acked_sacked);
	bbr->prior_ca_state = inet_csk(sk)->icsk_ca_state;
	tcp_snd_cwnd_set(tp, min3(tcp_snd_cwnd(tp), cwnd_cap(sk), tp->snd_cwnd_clamp));
}

/* What TCP calls */

static void bbr_on_ack(struct sock *sk, u32 ack, int flag,
		       const struct rate_sample *rs)
{
	struct bbr *bbr = inet_csk_ca(sk);

	update_rounds(sk, rs);
	update_rates(bbr, rs);
	adapt_lower_bounds(sk);
	update_extra_acked(sk, rs);
	update_startup(sk, rs);
	update_probe_bw(sk, rs);
	update_probe_rtt(sk, rs);
	if (bbr->loss_round_start)
		restart_loss_round(sk, rs);
	set_pacing_rate(sk, pacing_gain(sk));
	set_cwnd(sk, rs);
}

/* The level within this burst at which the loss crossed the threshold. */
static u32 inflight_at_threshold(const struct sock *sk, u32 inflight, u32 lost,
				 u32 burst)
{
	s64 threshold_ppm = param(sk)->loss_threshold_ppm;
	s64 earlier = inflight - min(inflight, burst);
	s64 room = earlier * threshold_ppm - ((s64)lost - burst) * PPM;

	return earlier + div_u64(max(room, 0LL), PPM - threshold_ppm);
}

static void bbr_on_loss(struct sock *sk, const struct sk_buff *skb)
{
	const struct tcp_skb_cb *cb = TCP_SKB_CB(skb);
	u32 lost = tcp_lost_since(tcp_sk(sk), cb->tx.lost);
	u32 inflight = cb->tx.in_flight;
	struct bbr *bbr = inet_csk_ca(sk);

	if (!bbr->lost_ranges || cb->seq != bbr->lost_end_seq)
		bbr->lost_ranges++;
	bbr->lost_end_seq = cb->end_seq;
	if (bbr->probe_samples && is_too_high(sk, lost, inflight))
		end_lossy_probe(sk, inflight_at_threshold(sk, inflight, lost,
							  tcp_skb_pcount(skb)),
				cb->tx.is_app_limited);
}

static void bbr_on_event(struct sock *sk, enum tcp_ca_event event)
{
	struct bbr *bbr = inet_csk_ca(sk);

	if (event != CA_EVENT_TX_START || !tcp_sk(sk)->app_limited)
		return;
	bbr->idle_restart = true;
	start_epoch(sk);
	if (in_probe_bw(bbr))
		set_pacing_rate(sk, GAIN_UNIT);
	else if (bbr->phase == PROBE_RTT)
		leave_probe_rtt_if_due(sk);
}

/* Called on entering recovery, and on a timeout. */
static u32 bbr_ssthresh(struct sock *sk)
{
	save_cwnd(sk);
	return tcp_sk(sk)->snd_ssthresh;
}

static void bbr_set_state(struct sock *sk, u8 ca_state)
{
	struct bbr *bbr = inet_csk_ca(sk);

	/* One ACK can end the recovery from a timeout before we have seen it. */
	if (ca_state == TCP_CA_Loss)
		bbr->prior_ca_state = ca_state;
}

static u32 bbr_undo_cwnd(struct sock *sk)
{
	return tcp_snd_cwnd(tcp_sk(sk));
}

/* The send buffer, in windows: cwnd can double while a window awaits repair. */
static u32 bbr_sndbuf_expand(struct sock *sk)
{
	return 3;
}

static void bbr_init(struct sock *sk)
{
	struct bbr *bbr = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 srtt_us = tp->srtt_us >> 3;
	u64 window = (u64)tcp_snd_cwnd(tp) * tp->mss_cache;

	bbr->round_delivered = tp->delivered;
	bbr->loss_round_delivered = tp->delivered;
	bbr->inflight_hi = UNBOUNDED;
	reset_lower_bounds(bbr);
	bbr->min_rtt_us = srtt_us ?: UNBOUNDED;
	bbr->min_rtt_stamp = tcp_clock_us();
	bbr->recent_min_rtt_us = bbr->min_rtt_us;
	bbr->recent_min_rtt_stamp = bbr->min_rtt_stamp;
	start_epoch(sk);

	tp->snd_ssthresh = TCP_INFINITE_SSTHRESH;
	pace_at(sk, div_u64(window * USEC_PER_SEC / GAIN_UNIT * pacing_gain(sk),
			    srtt_us ?: USEC_PER_MSEC));
	cmpxchg(&sk->sk_pacing_status, SK_PACING_NONE, SK_PACING_NEEDED);
}

static size_t bbr_get_info(struct sock *sk, u32 ext, int *attr,
			   union tcp_cc_info *info)
{
	const struct bbr *bbr = inet_csk_ca(sk);
	u64 rate = bytes_per_s(sk, model_bw(bbr));

	info->bbr = (struct tcp_bbr_info) {
		.bbr_bw_lo	 = lower_32_bits(rate),
		.bbr_bw_hi	 = upper_32_bits(rate),
		.bbr_min_rtt	 = bbr->min_rtt_us,
		.bbr_pacing_gain = pacing_gain(sk),
		.bbr_cwnd_gain	 = cwnd_gain(sk),
	};
	*attr = INET_DIAG_BBRINFO;
	return sizeof(info->bbr);
}

/* Each value shown becomes a state_* column of the samples, and a plot. */
static void bbr_show(struct sock *sk, struct variant_query *out)
{
	static const char * const phases[] = {
		"startup", "drain", "down", "cruise", "refill", "up", "probe_rtt"
	};
	const struct bbr *bbr = inet_csk_ca(sk);
	const u64 mbit = 1000000 / BITS_PER_BYTE;

	show_text(out, "phase", phases[bbr->phase]);
	show_ratio(out, "max_bw_mbps", bytes_per_s(sk, max_bw(bbr)), mbit);
	show_number(out, "extra_acked_packets", minmax_get(&bbr->extra_acked));
	show_number(out, "send_quantum_packets", send_quantum(sk));
	if (bbr->inflight_hi != UNBOUNDED)
		show_number(out, "inflight_hi_packets", bbr->inflight_hi);
	if (bbr->inflight_lo != UNBOUNDED)
		show_number(out, "inflight_lo_packets", bbr->inflight_lo);
}

static const struct tcp_congestion_ops bbr_ops = {
	.init		= bbr_init,
	.cong_control	= bbr_on_ack,
	.skb_lost	= bbr_on_loss,
	.cwnd_event	= bbr_on_event,
	.ssthresh	= bbr_ssthresh,
	.set_state	= bbr_set_state,
	.undo_cwnd	= bbr_undo_cwnd,
	.min_tso_segs	= min_quantum,
	.sndbuf_expand	= bbr_sndbuf_expand,
	.get_info	= bbr_get_info,
};

static int __init bbr_register(void)
{
	return variant_register(&bbr_ops, sizeof(struct bbr), bbr_show);
}

static void __exit bbr_unregister(void)
{
	variant_unregister();
}

module_init(bbr_register);
module_exit(bbr_unregister);

MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("BBR with bounds from loss, after the IETF drafts");
