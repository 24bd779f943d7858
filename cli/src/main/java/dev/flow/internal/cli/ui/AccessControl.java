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
 * Decides who is served. Other users of a login node can reach loopback, and so can any site that
 * the browser has open.
 */
final class AccessControl {
  private static final int TOKEN_BYTES = 24;
  // Any port, since a tunnel may start at another. Any other name is a site that points its DNS at
  // loopback to get in.
  private static final Pattern OWN_HOST =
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

  /** Why a request is refused, if it is. */
  Optional<String> objection(Headers headers, QueryParameters query) {
    List<String> hosts = headers.getOrDefault("Host", List.of());
    if (hosts.size() != 1 || !OWN_HOST.matcher(hosts.get(0)).matches()) {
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
