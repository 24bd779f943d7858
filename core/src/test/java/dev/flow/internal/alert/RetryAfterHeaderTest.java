package dev.flow.internal.alert;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.http.HttpHeaders;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RetryAfterHeaderTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Mon, 21 Dec 2026 09:32:00 GMT|''|120",
        "Mon, 21 Dec 2026 09:32:00 GMT|Mon, 21 Dec 2026 09:31:30 GMT|30",
        "Mon, 21 Dec 2026 09:00:00 GMT|''|0",
        "Tue, 22 Dec 2026 09:30:00 GMT|''|900",
        "-5|''|0"
      })
  void aDateCountsFromTheServersClockAndIsBounded(String retryAfter, String date, long seconds) {
    HttpHeaders headers =
        HttpHeaders.of(
            Map.of("retry-after", List.of(retryAfter), "date", List.of(date)),
            (name, value) -> true);
    assertThat(RetryAfterHeader.delayOf(headers, Instant.parse("2026-12-21T09:30:00Z")))
        .hasSeconds(seconds);
  }
}
