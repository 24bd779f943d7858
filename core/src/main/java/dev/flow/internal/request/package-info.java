/** What tasks ask for through the builders in {@code dev.flow}. */
@NullMarked
package dev.flow.internal.request;

import org.jspecify.annotations.NullMarked;
