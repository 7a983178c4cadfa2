// SPDX-License-Identifier: GPL-2.0-only
/* Compound TCP. The send window is win = cwnd + dwnd: Reno's window, and a
 * delay window that grows fast while few packets are queued.
 *
 * Linux has one window, so snd_cwnd is win here and Reno's is snd_cwnd - dwnd.
 */
#include <net/tcp.h>

#include "variant.h"

#define FRACTION_BITS 8	/* of gamma and of the growth that is carried over */

struct compound {
	u32 dwnd;		/* packets */
	u32 dwnd_carry;		/* growth of under one packet */
	u32 dwnd_before_loss;
	u32 gamma;		/* queued packets at which dwnd retreats */
	u32 queued;		/* diff, in the last round */
	s32 reno_queued;	/* diff for Reno's window alone; -1 once used */
	u32 base_rtt_us;
	u32 round_end_seq;
	u32 rtt_count;		/* samples in this round */
	u64 rtt_sum_us;
};

static void compound_start_round(struct sock *sk)
{
	struct compound *ca = inet_csk_ca(sk);

	ca->round_end_seq = tcp_sk(sk)->snd_nxt;
	ca->rtt_count = 0;
	ca->rtt_sum_us = 0;
}

static void compound_init(struct sock *sk)
{
	struct compound *ca = inet_csk_ca(sk);

	ca->gamma = param(sk)->max_gamma << FRACTION_BITS;
	ca->reno_queued = -1;
	ca->base_rtt_us = U32_MAX;
	compound_start_round(sk);
}

static void compound_pkts_acked(struct sock *sk, const struct ack_sample *sample)
{
	struct compound *ca = inet_csk_ca(sk);

	if (sample->rtt_us <= 0)
		return;
	ca->base_rtt_us = min_t(u32, ca->base_rtt_us, sample->rtt_us);
	ca->rtt_sum_us += sample->rtt_us;
	ca->rtt_count++;
}

/* diff = window * (1 - baseRTT / RTT) */
static u32 compound_queued(const struct compound *ca, u32 window)
{
	u32 rtt_us = div_u64(ca->rtt_sum_us, ca->rtt_count);

	return div_u64((u64)window * (rtt_us - ca->base_rtt_us), rtt_us);
}

/* max(alpha * win^0.75 - 1, 0); Reno's window adds the 1. */
static u32 compound_growth(const struct sock *sk, u32 win)
{
	u64 root = int_sqrt64((u64)win << 2 * FRACTION_BITS);
	u64 power = int_sqrt64(win * root << FRACTION_BITS);
	s64 growth = div_u64(power * param(sk)->alpha_ppm, PPM);

	return max(growth - (1 << FRACTION_BITS), 0LL);
}

static void compound_end_round(struct sock *sk)
{
	struct compound *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 win = tcp_snd_cwnd(tp), cwnd = win - ca->dwnd;

	ca->queued = compound_queued(ca, win);
	ca->reno_queued = compound_queued(ca, cwnd);
	if (win <= param(sk)->low_window) {
		ca->dwnd = 0;
	} else if ((u64)ca->queued << FRACTION_BITS >= ca->gamma) {
		ca->dwnd -= min_t(u64, ca->dwnd,
				  div_u64((u64)ca->queued * param(sk)->eta_ppm, PPM));
	} else if (tcp_is_cwnd_limited(sk)) {
		ca->dwnd_carry += compound_growth(sk, win);
		ca->dwnd += ca->dwnd_carry >> FRACTION_BITS;
		ca->dwnd_carry %= 1 << FRACTION_BITS;
	}
	tcp_snd_cwnd_set(tp, min(cwnd + ca->dwnd, tp->snd_cwnd_clamp));
	/* A retreat must not look like slow start. */
	tp->snd_ssthresh = min(tp->snd_ssthresh, tcp_snd_cwnd(tp));
}

static void compound_cong_avoid(struct sock *sk, u32 ack, u32 acked)
{
	struct compound *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	/* Linux itself cuts the window after idling. */
	if (tcp_in_slow_start(tp) || ca->dwnd >= tcp_snd_cwnd(tp))
		ca->dwnd = 0;
	/* One packet for each win packets that are acknowledged. */
	tcp_reno_cong_avoid(sk, ack, acked);
	if (after(ack, ca->round_end_seq)) {
		if (ca->rtt_count && !tcp_in_slow_start(tp))
			compound_end_round(sk);
		compound_start_round(sk);
	}
}

/* Move gamma towards 3/4 of what a Reno flow had queued before the loss. */
static void compound_tune_gamma(struct sock *sk)
{
	const struct parameters *p = param(sk);
	struct compound *ca = inet_csk_ca(sk);
	s64 target = (s64)ca->reno_queued * (3 << FRACTION_BITS) / 4;

	if (ca->reno_queued < 0)
		return;
	ca->gamma = clamp_t(s64,
			    ca->gamma + div_s64((target - ca->gamma) * p->lambda_ppm, PPM),
			    p->min_gamma << FRACTION_BITS,
			    p->max_gamma << FRACTION_BITS);
	ca->reno_queued = -1;
}

/* cwnd halves, and dwnd is what then remains of (1 - beta) * win. */
static u32 compound_ssthresh(struct sock *sk)
{
	struct compound *ca = inet_csk_ca(sk);
	u32 win = tcp_snd_cwnd(tcp_sk(sk));
	u32 cwnd = max((win - min(ca->dwnd, win)) / 2, 2U);
	u32 kept = div_u64((u64)win * (PPM - param(sk)->beta_ppm), PPM);

	compound_tune_gamma(sk);
	ca->dwnd_before_loss = ca->dwnd;
	ca->dwnd = win > param(sk)->low_window && kept > cwnd ? kept - cwnd : 0;
	return cwnd + ca->dwnd;
}

static u32 compound_undo_cwnd(struct sock *sk)
{
	struct compound *ca = inet_csk_ca(sk);

	ca->dwnd = ca->dwnd_before_loss;
	return tcp_reno_undo_cwnd(sk);
}

static void compound_set_state(struct sock *sk, u8 state)
{
	struct compound *ca = inet_csk_ca(sk);

	if (state == TCP_CA_Loss) {
		ca->dwnd = 0;
		ca->base_rtt_us = U32_MAX;
	}
	if (state == TCP_CA_Loss || inet_csk(sk)->icsk_ca_state >= TCP_CA_CWR)
		compound_start_round(sk);
}

static void compound_show(struct sock *sk, struct variant_query *out)
{
	const struct compound *ca = inet_csk_ca(sk);

	show_number(out, "delay_window_packets", ca->dwnd);
	show_number(out, "queued_packets", ca->queued);
	show_ratio(out, "gamma_packets", ca->gamma, 1 << FRACTION_BITS);
}

static const struct tcp_congestion_ops compound_ops = {
	.init		= compound_init,
	.pkts_acked	= compound_pkts_acked,
	.cong_avoid	= compound_cong_avoid,
	.ssthresh	= compound_ssthresh,
	.undo_cwnd	= compound_undo_cwnd,
	.set_state	= compound_set_state,
};

static int __init compound_register(void)
{
	return variant_register(&compound_ops, sizeof(struct compound),
				compound_show);
}

static void __exit compound_unregister(void)
{
	variant_unregister();
}

module_init(compound_register);
module_exit(compound_unregister);

MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("Compound TCP");
