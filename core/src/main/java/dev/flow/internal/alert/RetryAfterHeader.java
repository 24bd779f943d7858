package dev.flow.internal.alert;

import java.math.BigInteger;
import java.net.http.HttpHeaders;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Optional;

/** Reads the {@code Retry-After} header of an HTTP response. */
final class RetryAfterHeader {
  // A mistaken header must not silence a sink for days.
  private static final Duration MAX_DELAY = Duration.ofMinutes(15);

  private RetryAfterHeader() {}

  /** Returns the delay that the response asks for, or zero if it asks for no valid one. */
  static Duration delayOf(HttpHeaders headers, Instant now) {
    String text = headers.firstValue("Retry-After").orElse("");
    if (text.matches("\\d+")) {
      return Duration.ofSeconds(
          new BigInteger(text).min(BigInteger.valueOf(MAX_DELAY.toSeconds())).longValue());
    }
    // The date is by the server's clock, which may differ from this host's.
    Instant sent = headers.firstValue("Date").flatMap(RetryAfterHeader::parseDate).orElse(now);
    return parseDate(text)
        .filter(sent::isBefore)
        .map(date -> Duration.between(sent, date))
        .map(delay -> delay.compareTo(MAX_DELAY) < 0 ? delay : MAX_DELAY)
        .orElse(Duration.ZERO);
  }

  private static Optional<Instant> parseDate(String text) {
    try {
      return Optional.of(DateTimeFormatter.RFC_1123_DATE_TIME.parse(text, Instant::from));
    } catch (DateTimeParseException notADate) {
      return Optional.empty();
    }
  }
}
