/**
 * Tells whether files have changed. It stamps the paths in values with their size, time and digest.
 *
 * <p>It may use {@code store} and the packages below it.
 */
@NullMarked
package dev.flow.internal.files;

import org.jspecify.annotations.NullMarked;
