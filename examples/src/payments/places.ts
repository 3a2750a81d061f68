export interface Place {
  readonly city: string;
  readonly latitude: number;
  readonly longitude: number;
}

export const CITIES: readonly Place[] = [
  { city: 'Beijing', latitude: 39.9042, longitude: 116.4074 },
  { city: 'Shanghai', latitude: 31.2304, longitude: 121.4737 },
  { city: 'Guangzhou', latitude: 23.1291, longitude: 113.2644 },
  { city: 'Shenzhen', latitude: 22.5431, longitude: 114.0579 },
  { city: 'Hangzhou', latitude: 30.2741, longitude: 120.1551 },
];

const EARTH_RADIUS_KM = 6371.0088;

/** The great-circle distance, by the haversine formula. */
export function distanceKm(a: Place, b: Place): number {
  const radians = (degrees: number): number => (degrees * Math.PI) / 180;
  const haversine = (degrees: number): number => Math.sin(radians(degrees) / 2) ** 2;
  const h =
    haversine(b.latitude - a.latitude) +
    Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude)) * haversine(b.longitude - a.longitude);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(h));
}
