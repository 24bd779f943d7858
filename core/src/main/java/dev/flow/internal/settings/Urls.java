package dev.flow.internal.settings;

import java.net.URI;
import java.net.URISyntaxException;

/** Parses the HTTP and HTTPS URLs in settings. */
public final class Urls {
  private static final int MAX_PORT = 65_535;

  private Urls() {}

  /** Parses a URL. The error message does not quote the text, which may contain a token. */
  public static URI parse(String text) {
    try {
      URI url = new URI(text.strip());
      if (url.getHost() != null
          && url.getUserInfo() == null
          && url.getPort() <= MAX_PORT
          && String.valueOf(url.getScheme()).matches("(?i)https?")) {
        return url;
      }
    } catch (URISyntaxException e) {
      // Rejected below.
    }
    throw new IllegalArgumentException(
        "It must be a URL such as https://example.org/path, with no spaces, and no user name before the host.");
  }
}
