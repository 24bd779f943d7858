package dev.flow.internal.store.folder;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.value.Digest;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A token that authorizes its holder to complete a pending call. It contains the path of the run,
 * so it works on a host that has no manifest.
 *
 * @param root the run's folder, as the worker saw it
 */
public record CompletionToken(Digest secret, Path root) {
  private static final Pattern PATTERN = Pattern.compile("([0-9a-f]{32})-([\\w-]+)");

  /**
   * Derives a token, which is always the same for the same seed in the same run. It cannot be
   * guessed without reading that run's files.
   */
  public static CompletionToken of(RunFolder folder, Digest seed) {
    return new CompletionToken(
        Digest.builder().add(new ExternalInbox(folder).secret()).add(seed).build(), folder.root());
  }

  /** Returns empty if the text is not a token. */
  public static Optional<CompletionToken> parse(String text) {
    Matcher parts = PATTERN.matcher(text.strip());
    try {
      return parts.matches()
          ? Optional.of(
              new CompletionToken(
                  Digest.parse(parts.group(1)),
                  Path.of(new String(Base64.getUrlDecoder().decode(parts.group(2)), UTF_8))))
          : Optional.empty();
    } catch (IllegalArgumentException malformed) {
      return Optional.empty();
    }
  }

  /** Returns the id of the child that this token completes. The id does not reveal the secret. */
  public Digest id() {
    return Digest.builder().add(secret).build();
  }

  /** Returns the token as text that needs no quoting in a shell or a URL. */
  public String text() {
    return secret
        + "-"
        + Base64.getUrlEncoder().withoutPadding().encodeToString(root.toString().getBytes(UTF_8));
  }
}
