package dev.flow.internal.cli.ui;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Decides which HTTP requests are allowed. Listening on loopback is not enough: other users of a
 * login node can reach loopback, and so can any website that is open in the browser.
 */
final class AccessControl {
  private static final int TOKEN_BYTES = 24;
  // Any port is allowed, since an SSH tunnel may use a different local port. Any other host name
  // means DNS rebinding: a website has pointed its own name at loopback.
  private static final Pattern LOOPBACK_HOST =
      Pattern.compile("(localhost|127\\.0\\.0\\.1|\\[::1])(:\\d{1,5})?");

  private final String token;

  AccessControl() {
    byte[] random = new byte[TOKEN_BYTES];
    new SecureRandom().nextBytes(random);
    token = HexFormat.of().formatHex(random);
  }

  String token() {
    return token;
  }

  /** Returns the reason to refuse a request, or empty if the request is allowed. */
  Optional<String> refusalReason(Headers headers, QueryParameters query) {
    List<String> hosts = headers.getOrDefault("Host", List.of());
    if (hosts.size() != 1 || !LOOPBACK_HOST.matcher(hosts.get(0)).matches()) {
      return Optional.of(
          "This page answers only as localhost or 127.0.0.1. From another machine, use the ssh tunnel that flow ui has printed.");
    } else if (!headers.getOrDefault("Origin", List.of()).stream()
        .allMatch(("http://" + hosts.get(0))::equals)) {
      return Optional.of("This page takes no requests from other sites.");
    } else if (!MessageDigest.isEqual(
        query.find("token").orElse("").getBytes(UTF_8), token.getBytes(UTF_8))) {
      return Optional.of(
          "The token is missing or wrong. Open the whole URL that flow ui has printed; it is new at every start.");
    }
    return Optional.empty();
  }
}
