package dev.flow.internal.alert;

import java.time.Duration;
import java.util.Set;

/**
 * Why a sink did not take an alert.
 *
 * @param reason never contains the webhook's URL, which is a secret
 * @param retryAfter how long the sink has asked to be left alone; zero if it has not asked
 */
record DeliveryFailure(Kind kind, String reason, Duration retryAfter) {
  private static final Set<Integer> TEMPORARY_CLIENT_ERRORS = Set.of(408, 425, 429);
  private static final Set<Integer> CONTENT_ERRORS = Set.of(400, 413, 422);

  enum Kind {
    /** The sink is down or busy, and would take no other alert either. */
    UNAVAILABLE,
    /** The sink will never take this alert's content. */
    INVALID,
    /** The cause may be this alert, or an address or permission that someone can still mend. */
    REFUSED
  }

  static DeliveryFailure unavailable(String reason) {
    return new DeliveryFailure(Kind.UNAVAILABLE, reason.replaceFirst("\\.$", ""), Duration.ZERO);
  }

  static DeliveryFailure ofStatus(int status, Duration retryAfter) {
    return new DeliveryFailure(kindOf(status), "it answered with status " + status, retryAfter);
  }

  private static Kind kindOf(int status) {
    if (status / 100 != 4 || TEMPORARY_CLIENT_ERRORS.contains(status)) {
      return Kind.UNAVAILABLE;
    }
    return CONTENT_ERRORS.contains(status) ? Kind.INVALID : Kind.REFUSED;
  }
}
