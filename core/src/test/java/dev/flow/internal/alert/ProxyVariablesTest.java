package dev.flow.internal.alert;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests how environment variables choose the proxy for a webhook. */
class ProxyVariablesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "https://hooks.example.org/x|http://gate:3128||gate:3128",
        "https://hooks.example.org/x|gate:3128/|ample.org|gate:3128",
        "https://hooks.example.org/x|gate||gate:80",
        "https://hooks.example.org/x|gate|other, .example.org|",
        "https://hooks.example.org/x|gate|*|",
        "https://127.0.0.1:8/x|gate||",
        "http://hooks.example.org/x|gate||"
      })
  void theUsualVariablesChooseTheProxy(URI url, String proxy, String noProxy, String expected) {
    Map<String, String> environment =
        Map.of("HTTPS_PROXY", proxy, "no_proxy", Objects.toString(noProxy, ""));
    assertThat(
            ProxyVariables.of(url, environment)
                .map(address -> address.getHostString() + ":" + address.getPort()))
        .isEqualTo(Optional.ofNullable(expected));
  }
}
