/* As much of the kernel as BBR-S's headers need in user space.
 * Where the kernel would truncate a result or fault, this aborts.
 */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef uint32_t u32;
typedef unsigned long long u64;
typedef long long s64;
typedef unsigned __int128 u128;

#define USEC_PER_SEC 1000000L
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define min_t(type, a, b) min((type)(a), (type)(b))
#define clamp_t(type, value, low, high) min(max((type)(value), (type)(low)), (type)(high))
#define abs(value) __builtin_llabs(value)

static inline u64 narrow(u128 value)
{
	assert(value <= UINT64_MAX);
	return value;
}

static inline u64 mul_u64_u64_shr(u64 a, u64 b, unsigned int shift)
{
	return narrow((u128)a * b >> shift);
}

static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
	return narrow((u128)a * b / divisor);
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline u32 int_sqrt64(u64 value)
{
	return __builtin_sqrtl(value);
}
