package dev.flow.internal.alert;

import dev.flow.internal.settings.Urls;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads {@code http_proxy}, {@code https_proxy} and {@code no_proxy}, which Java ignores. On many
 * clusters a proxy is the only route to the internet.
 */
final class ProxyVariables {
  private static final Pattern LOOPBACK = Pattern.compile("localhost|127(\\.\\d+){3}|\\[::1]");
  private static final int DEFAULT_PORT = 80;

  private ProxyVariables() {}

  static Optional<InetSocketAddress> of(URI url, Map<String, String> environment) {
    String host = url.getHost().toLowerCase(Locale.ROOT);
    boolean isExempt =
        variable("no_proxy", environment).stream()
            .flatMap(Pattern.compile("[,\\s]+")::splitAsStream)
            .map(entry -> entry.toLowerCase(Locale.ROOT).replaceFirst("^\\*?\\.", ""))
            .anyMatch(
                domain -> domain.equals("*") || host.equals(domain) || host.endsWith("." + domain));
    return isExempt || LOOPBACK.matcher(host).matches()
        ? Optional.empty()
        : variable(url.getScheme().toLowerCase(Locale.ROOT) + "_proxy", environment)
            .map(ProxyVariables::parse);
  }

  private static Optional<String> variable(String name, Map<String, String> environment) {
    return Stream.of(name, name.toUpperCase(Locale.ROOT))
        .map(spelling -> environment.getOrDefault(spelling, ""))
        .filter(text -> !text.isBlank())
        .findFirst();
  }

  private static InetSocketAddress parse(String text) {
    try {
      URI proxy = Urls.parse(text.contains("://") ? text : "http://" + text);
      return InetSocketAddress.createUnresolved(
          proxy.getHost(), proxy.getPort() < 0 ? DEFAULT_PORT : proxy.getPort());
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "the proxy variable is not of the form http://HOST:PORT, without a user name", e);
    }
  }
}
